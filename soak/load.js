import { setTimeout as delay } from 'node:timers/promises';

const CLIENTS = 4;
const PERIOD_MS = 40;
const TIMEOUT_MS = 5000;

/** Asks for fortunes at a steady pace. Each request has its number for a trace id, so its log lines can be found. */
export class Load {
  sent = 0;
  failures = [];
  fallbacks = 0;
  /** The numbers of the requests that got a real fortune. */
  answered = [];
  #clients = [];
  #isRunning = false;

  start(url) {
    this.#isRunning = true;
    // A client waits for its answer, so a busy machine slows the load instead of making it come in bursts.
    this.#clients = Array.from({ length: CLIENTS }, async () => {
      while (this.#isRunning) await Promise.all([this.#ask(url, ++this.sent), delay(PERIOD_MS)]);
    });
  }

  async stop() {
    this.#isRunning = false;
    await Promise.all(this.#clients);
  }

  async #ask(url, number) {
    try {
      const response = await fetch(`${url}/fortune`, {
        headers: { traceparent: `00-${String(number).padStart(32, '0')}-${'1'.repeat(16)}-01` },
        signal: AbortSignal.timeout(TIMEOUT_MS),
      });
      const body = await response.text();
      if (!response.ok || !JSON.parse(body).text) throw new Error(`${response.status} ${body.slice(0, 100)}`);
      if (JSON.parse(body).isFallback) this.fallbacks++;
      else this.answered.push(number);
    } catch (error) {
      this.failures.push(error.cause?.code ?? error.message);
    }
  }
}
