export { type Balancer, type Exchange, leastLoaded, random, roundRobin } from './src/discovery/balancers.js';
export { createDiscovery, type Discovery, type DiscoveryOptions } from './src/discovery/discovery.js';
export { NoInstanceError } from './src/discovery/fetch.js';
export type { ServiceInstance } from './src/discovery/instance.js';
