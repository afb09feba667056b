// The build puts these in place of the globals of the same names. Jest 26 runs code in a sandbox that lacks most of them,
// and its default, jsdom, has a browser's timers. Everywhere else they are the globals themselves.
import { runInThisContext } from 'node:vm';

const isSandbox = typeof globalThis.structuredClone !== 'function';
const node = isSandbox ? runInThisContext('globalThis') : globalThis;
const timers = isSandbox && 'window' in globalThis ? node : globalThis;

// biome-ignore lint/suspicious/noShadowRestrictedNames: standing in for the global is the point.
export const { AbortController, AbortSignal, TextDecoder, TextEncoder, URL, URLSearchParams, Uint8Array, atob, btoa } =
  node;
export const { queueMicrotask, structuredClone } = node;
// Looked up at each call, because tests replace them.
export const fetch = (...args) => (globalThis.fetch ?? node.fetch)(...args);
export const setTimeout = (...args) => timers.setTimeout(...args);
export const clearTimeout = (timer) => timers.clearTimeout(timer);
export const setImmediate = (...args) => timers.setImmediate(...args);

// What is slow to load is reached through this, when it is needed.
export { node as nodeGlobals };
