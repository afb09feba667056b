import { once } from 'node:events';
import { Agent, request } from 'node:http';
import { sleep } from './wait.js';

const LARGE_BYTES = 20 * 2 ** 20;
/** Longer than the instances' delay, so that downloads are still under way when one stops listening. */
const DOWNLOAD_MS = 2500;

/** Eight callers who POST, and three who download slowly. */
export class Load {
  posts = 0;
  downloads = 0;
  downloadsAcrossRestart = 0;
  failures = [];
  answered = [];
  lastPorts = new Set();
  downloadingFrom = [];
  /** The processes that have been told to end. */
  stopping = new Set();
  #agent = new Agent({ keepAlive: true });
  #callers = [];
  #isRunning = true;
  #lastId = 0;

  constructor(port) {
    this.port = port;
  }

  start() {
    const calls = [...Array(8).fill(this.#post), ...Array(3).fill(this.#download)];
    this.#callers = calls.map(async (call) => {
      while (this.#isRunning) {
        const id = ++this.#lastId;
        await call(id).then(
          () => this.answered.push(id),
          (error) => this.failures.push(error.code ?? error.message),
        );
        await new Promise((next) => setTimeout(next, 5));
      }
    });
  }

  async stop() {
    this.#isRunning = false;
    await Promise.all(this.#callers);
    this.#agent.destroy();
  }

  async #send(method, path, body) {
    const options = { host: '127.0.0.1', port: this.port, method, path, agent: this.#agent };
    const headers = { 'content-type': 'application/json' };
    const [response] = await once(request({ ...options, headers }).end(body), 'response');
    if (response.statusCode !== 200) throw new Error(`${method} got ${response.resume().statusCode}`);
    return response;
  }

  #post = async (id) => {
    const response = await this.#send('POST', '/order', JSON.stringify({ id }));
    this.lastPorts.add(Number(JSON.parse(Buffer.concat(await response.toArray())).port));
    this.posts++;
  };

  #download = async (id) => {
    const response = await this.#send('GET', `/large/${id}`);
    const [pid, startedAt] = [Number(response.headers['x-pid']), performance.now()];
    this.downloadingFrom.push(pid);
    let bytes = 0;
    try {
      for await (const chunk of response) {
        bytes += chunk.length;
        const aheadMs = (bytes / LARGE_BYTES) * DOWNLOAD_MS - (performance.now() - startedAt);
        if (aheadMs > 20) await sleep(aheadMs);
      }
    } finally {
      this.downloadingFrom.splice(this.downloadingFrom.indexOf(pid), 1);
    }
    if (bytes !== LARGE_BYTES) throw new Error(`a download was cut at ${bytes} bytes`);
    this.downloads++;
    if (this.stopping.has(pid)) this.downloadsAcrossRestart++;
  };
}
