export { adoptPino } from '../src/logging/pino/adopt.js';
