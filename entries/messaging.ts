export type {
  ConsumeOptions,
  Delivery,
  Destination,
  DestinationOptions,
  MessageHandler,
  Messaging,
  OutgoingMessage,
  PayloadOptions,
  SendOptions,
  SubscribeOptions,
  Subscription,
  WorkQueue,
} from '../src/messaging/api.js';
export { RejectMessageError, SendError } from '../src/messaging/errors.js';
export { createMessaging } from '../src/messaging/messaging.js';
