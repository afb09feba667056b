import { setImmediate, setTimeout } from 'node:timers/promises';
import type { Command, Management } from '../../../index.js';
import { readFrame } from '../../support/frame.js';
import type { CallScript, Observation, Step, Suite } from './script.js';
import { CallerError, ScriptedCall } from './scripted-call.js';
import { type Service, startService } from './service.js';

type Scenario = Suite['scenarios'][number];

const STEP_TIMEOUT_MS = 20_000;

/** Plays every scenario at once through the public API, and returns what each step showed. */
export async function playSteelcap({ settings, scenarios }: Suite): Promise<Observation[][]> {
  const service = await startService(settings);
  const { management } = service;
  const plays = scenarios.map((scenario) => {
    const player = new Player(service, scenario);
    return scenario.outsideRequest ? player.play() : management.withRequestContext(() => player.play());
  });
  return Promise.all(plays).finally(() => management.close());
}

/** The twin of the peer's Player.java. */
class Player {
  readonly #calls = new Map<string, ScriptedCall>();
  readonly #batches: string[] = [];
  readonly #command: Command<string, string>;

  constructor(
    private readonly service: Service,
    private readonly scenario: Scenario,
  ) {
    this.#command = scenario.scope ? this.#collapser(service.management) : this.#plainCommand(service.management);
  }

  async play(): Promise<Observation[]> {
    const observations: Observation[] = [];
    for (const step of this.scenario.steps) {
      const stuck = setTimeout(STEP_TIMEOUT_MS, 'stuck', { ref: false });
      const observation = await Promise.race([this.#perform(step), stuck]);
      observations.push(observation);
      if (observation === 'stuck') break;
    }
    return observations;
  }

  #call(id: string): ScriptedCall {
    return this.#calls.get(id)!;
  }

  /** It takes a call's id, so that calls with one cache key can behave differently. */
  #plainCommand(management: Management): Command<string, string> {
    const { key, fallback, cacheKey } = this.scenario;
    return management.command(key, (id: string, { signal }) => this.#call(id).work(signal), {
      isCallerError: (error) => error instanceof CallerError,
      fallback: fallback ? (_, id) => this.#call(id).fallback() : undefined,
      cacheKey: cacheKey ? (id) => this.#call(id).script.input ?? id : undefined,
    });
  }

  #collapser(management: Management): Command<string, string> {
    const { key, scope, fallback, cacheKey } = this.scenario;
    const answers = async (inputs: string[], answer: (call: ScriptedCall) => Promise<string>) => {
      const results = new Map<string, string>();
      for (const input of inputs) {
        if (this.#call(input).script.work !== 'is left out') results.set(input, await answer(this.#call(input)));
      }
      return results;
    };
    return management.collapser(
      key,
      (inputs: string[], { signal }) => {
        this.#batches.push(inputs.join(''));
        return answers(inputs, (call) => call.work(signal));
      },
      {
        scope,
        shard: (input) => this.#call(input).script.shard ?? '',
        fallback: fallback ? (_, inputs) => answers(inputs, (call) => call.fallback()) : undefined,
        cacheKey: cacheKey ? (input) => input : undefined,
      },
    );
  }

  async #perform(step: Step): Promise<Observation> {
    switch (step.do) {
      case 'call':
        return this.#begin(step).outcome;
      case 'start': {
        const call = this.#begin(step);
        if (step.hold && !this.scenario.scope) await call.held.opened;
        break;
      }
      case 'release':
        this.#call(step.id).gate.open();
        break;
      case 'cancel':
        this.#call(step.id).controller.abort();
        break;
      case 'outcome':
        return this.#call(step.id).outcome;
      case 'sleep':
        return setTimeout(step.ms, null);
      case 'tick':
        return setImmediate(null);
      case 'read':
      case 'peek': {
        const events = await this.#events();
        return {
          events,
          poolListed: events.some(({ type }) => type === 'HystrixThreadPool'),
          ran: this.#ids((call) => call.ran),
          interrupted: this.#ids((call) => call.interrupted),
          batches: this.#batches.toSorted(),
        };
      }
      case 'latency':
        return (await this.#events())[0].latencyExecute_mean > 0 ? 'measured' : 'zero';
      case 'log':
        return this.service.management.requestLog();
      case 'clear':
        this.#command.clearCache(step.input);
        break;
    }
    return null;
  }

  #begin(script: CallScript): ScriptedCall {
    const call = new ScriptedCall(script);
    this.#calls.set(script.id, call);
    const input = this.scenario.scope ? (script.input ?? script.id) : script.id;
    const run = () => this.#command(input, { signal: call.controller.signal });
    call.follow(script.ownRequest ? this.service.management.withRequestContext(run) : run());
    return call;
  }

  async #events(): Promise<any[]> {
    return (await readFrame(this.service)).filter(({ name }) => name === this.scenario.key);
  }

  #ids(test: (call: ScriptedCall) => boolean): string[] {
    return [...this.#calls.keys()].filter((id) => test(this.#call(id))).sort();
  }
}
