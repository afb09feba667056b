import type { Settings } from '../config/settings.js';
import type { Clock } from '../support/clock.js';
import { checkFunction } from '../support/errors.js';
import type { Reporter } from '../support/failure-reporter.js';
import { Fleet, type FleetTransport } from './fleet.js';
import { fleetSettings } from './fleet-settings.js';
import { FleetState, type OwnOverrides } from './fleet-state.js';

interface Parts {
  readonly name: string;
  readonly levels: OwnOverrides;
  readonly circuits: OwnOverrides;
  readonly settings: Settings;
  readonly clock: Clock;
  readonly log: Reporter;
}

/** The place for a fleet. It is empty until the application brings a transport. */
export class FleetControl {
  fleet: Fleet | undefined;

  constructor(private readonly parts: Parts) {}

  /** Returns nothing without a secret, because anyone on the transport could then force circuits. */
  join(transport: FleetTransport): Fleet | undefined {
    const { name, levels, circuits, settings, clock, log } = this.parts;
    checkFunction("A transport's isConnected", transport?.isConnected);
    checkFunction("A transport's send", transport.send);
    if (this.fleet) throw new Error('This service has already joined its fleet');
    const { key } = settings.read(fleetSettings);
    if (!key) return undefined;
    const state = new FleetState({ levels, circuits }, settings, clock);
    this.fleet = new Fleet(transport, { name, key, state, settings, clock, log });
    return this.fleet;
  }
}
