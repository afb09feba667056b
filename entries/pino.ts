export { adoptPino } from '../src/logging/adapters/pino/adopt.js';
