export { createSecurity, type Requirements, type Security } from '../middleware/access/security.js';
export type { Principal } from '../src/security/principal.js';
export type { TokenSource } from '../src/security/token-source.js';
