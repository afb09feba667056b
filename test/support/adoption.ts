import { Writable } from 'node:stream';
import { serve } from './service.js';

export const TRACE = '0af7651916cd43dd8448eb211c80319c';

/** An output of the user's own that takes JSON lines. */
export function sink() {
  const lines: any[] = [];
  const stream = new Writable({ write: (chunk, _, done) => done(void lines.push(JSON.parse(chunk))) });
  return { lines, stream, take: () => lines.splice(0).map((line) => line.message ?? line.msg) };
}

/** A service whose file holds JSON, with what an operator and a caller do to it. */
export async function start(config = {}, options = {}) {
  const service = await serve({ config: { 'logging.structured.format.file': 'json', ...config }, ...options });
  const setLevel = (name: string, configuredLevel: string | null) =>
    service.operator.post(`/actuator/loggers/${name}`).send({ configuredLevel });
  const listed = async (name: string) => (await service.operator.get(`/actuator/loggers/${name}`)).body.effectiveLevel;
  const inRequest = (work: (response: any) => unknown, headers = {}) => {
    const path = `/${Math.random()}`;
    service.app.get(path, async (_: any, response: any) => response.end(void (await work(response))));
    return service.stranger.get(path).set({ traceparent: `00-${TRACE}-b7ad6b7169203331-01`, ...headers });
  };
  const tokenFor = async (body = {}) => {
    const { header, token } = (await service.operator.post('/actuator/debugtoken').send(body)).body;
    return { [header]: token };
  };
  const served = async () => {
    await new Promise(setImmediate);
    return (await service.operator.get('/actuator/logfile')).text;
  };
  const all = async (): Promise<any[]> => ((await served()).match(/.+/g) ?? []).map((line) => JSON.parse(line));
  /** The lines that `logfile` serves, without Steelcap's own. */
  const records = async () => (await all()).filter(({ logger }) => !logger.startsWith('steelcap'));
  const messages = async () => (await records()).map(({ message }) => message);
  const warnings = async () =>
    (await all())
      .filter(({ logger, level }) => logger.startsWith('steelcap') && level === 'WARN')
      .map((w) => w.message);
  return { ...service, setLevel, listed, inRequest, tokenFor, served, records, messages, warnings };
}
