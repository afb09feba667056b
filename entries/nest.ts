export { adoptNest, type NestApplication } from '../src/nest/adopt.js';
