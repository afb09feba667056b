export { type Endpoint, EndpointError, type EndpointRequest, Reply } from './actuators/support/endpoint.js';
export type { Management, ManagementOptions } from './assembly/api.js';
export type { Config } from './assembly/settings.js';
export { createManagement } from './management.js';
export type { Entrance } from './middleware/access/entrance.js';
export type { Addresses } from './src/admin/addresses.js';
export { SettingsError } from './src/config/settings-error.js';
export type { FleetMember, FleetTransport } from './src/control/fleet.js';
export type { HealthCheck, HealthReport, HealthResult } from './src/health/health.js';
export type { Level } from './src/logging/levels.js';
export type { Logger } from './src/logging/logger.js';
export type { LogProcessor, LogRecord } from './src/logging/record.js';
export type { CollapserOptions } from './src/resilience/commands/collapser.js';
export type { Command } from './src/resilience/commands/command.js';
export type { CommandFactory, CommandFactoryOptions, CommandRunner } from './src/resilience/commands/factory.js';
export type { CallOptions, CommandOptions, PolicyOptions } from './src/resilience/commands/options.js';
export type { StreamCommand, StreamCommandOptions } from './src/resilience/commands/stream-command.js';
export type { WrapOptions, Wrapped } from './src/resilience/commands/wrap.js';
export {
  CircuitOpenError,
  CommandError,
  CommandFailedError,
  CommandRejectedError,
  CommandResultError,
  CommandTimeoutError,
} from './src/resilience/errors.js';
export type { ResilienceEvents } from './src/resilience/events.js';
export type { CallContext } from './src/resilience/execution/signals.js';
export type { HystrixEvent } from './src/resilience/stats/hystrix-events.js';
export type { Caller } from './src/security/credentials.js';
