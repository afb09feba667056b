export { type Balancer, leastLoaded, type RequestOutcome, random, roundRobin } from '../src/discovery/balancers.js';
export { createDiscovery, type Discovery, type DiscoveryOptions } from '../src/discovery/discovery.js';
export { NoInstanceError } from '../src/discovery/fetch.js';
export type { ServiceInstance } from '../src/discovery/instance.js';
