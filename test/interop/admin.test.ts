// One file, so that these take turns on one Admin of each version, and the others' services never show in its list.
import { afterAll } from 'vitest';
import './admin/levels.js';
import './admin/views.js';
import './admin/tail.js';
import { stopSharedAdmins } from './support/peers.js';

afterAll(stopSharedAdmins);
