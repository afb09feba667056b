export { type Endpoint, EndpointError, type EndpointRequest, Reply } from './actuators/endpoint.js';
export type { Management, ManagementOptions } from './api.js';
export { createManagement } from './management.js';
export type { Entrance } from './middleware/entrance.js';
export type { Config } from './settings.js';
export type { Addresses } from './src/admin/addresses.js';
export { SettingsError } from './src/config/settings-error.js';
export type { FleetMember, FleetTransport } from './src/control/fleet.js';
export type { HealthCheck, HealthReport, HealthResult } from './src/health/health.js';
export type { Level } from './src/logging/levels.js';
export type { Logger } from './src/logging/logger.js';
export type { LogProcessor, LogRecord } from './src/logging/record.js';
export type { CollapserOptions } from './src/resilience/collapser.js';
export type { Command } from './src/resilience/command.js';
export {
  CircuitOpenError,
  CommandError,
  CommandFailedError,
  CommandRejectedError,
  CommandResultError,
  CommandTimeoutError,
} from './src/resilience/errors.js';
export type { ResilienceEvents } from './src/resilience/events.js';
export type { CommandFactory, CommandFactoryOptions, CommandRunner } from './src/resilience/factory.js';
export type { HystrixEvent } from './src/resilience/hystrix-events.js';
export type { CallOptions, CommandOptions, PolicyOptions } from './src/resilience/options.js';
export type { CallContext } from './src/resilience/signals.js';
export type { StreamCommand, StreamCommandOptions } from './src/resilience/stream-command.js';
export type { WrapOptions, Wrapped } from './src/resilience/wrap.js';
export type { Caller } from './src/security/credentials.js';
