export { withConfigServer } from '../assembly/config-server.js';
