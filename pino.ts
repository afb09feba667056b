export { adoptPino } from './src/logging/adapters/pino.js';
