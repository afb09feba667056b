import type { Meter } from '@opentelemetry/api';
import type { Addresses } from '../admin/addresses.js';
import type { PublicSettings } from '../config/settings.js';
import type { FleetMember, FleetTransport } from '../control/fleet.js';
import type { HealthCheck } from '../health/health.js';
import type { Logger } from '../logging/logger.js';
import type { HystrixEvent } from '../resilience/stats/hystrix-events.js';

/** The part of the management object that messaging uses. */
export interface Host {
  readonly name: string;
  readonly settings: PublicSettings;
  readonly meter: Meter;
  logger(name: string): Logger;
  health(name: string, check: HealthCheck): void;
  withRequestContext<Result>(work: () => Result): Result;
  hystrixEvents(): HystrixEvent[];
  joinFleet(transport: FleetTransport): FleetMember | undefined;
  addresses(): Promise<Addresses>;
  onStop(hook: () => unknown): void;
  onClose(hook: () => unknown): void;
}
