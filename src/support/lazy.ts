import { performance } from 'node:perf_hooks';

// OpenTelemetry reads this global as it loads, and the Node environment of Jest 26 lacks it.
if (!('performance' in globalThis)) Reflect.set(globalThis, 'performance', performance);

/**
 * The libraries that are loaded only when something needs them. Each is a plain `require` of a fixed name, which is the
 * one form that is synchronous, that bundlers follow, and that Jest understands. The package is built as CommonJS.
 */
export const lazy = {
  https: (): typeof import('node:https') => require('node:https'),
  yaml: (): typeof import('yaml') => require('yaml'),
  jsonc: (): typeof import('jsonc-parser') => require('jsonc-parser'),
  glob: (): typeof import('tinyglobby') => require('tinyglobby'),
  winston: (): typeof import('winston') => require('winston'),
  express: (): typeof import('express') => require('express'),
  consolePage: (): string => require('../../dist/lib/console-page.js'),
  sdk: (): typeof import('@opentelemetry/sdk-node') => require('@opentelemetry/sdk-node'),
  core: (): typeof import('@opentelemetry/core') => require('@opentelemetry/core'),
  resources: (): typeof import('@opentelemetry/resources') => require('@opentelemetry/resources'),
  metrics: (): typeof import('@opentelemetry/sdk-metrics') => require('@opentelemetry/sdk-metrics'),
  b3: (): typeof import('@opentelemetry/propagator-b3') => require('@opentelemetry/propagator-b3'),
  prometheus: (): typeof import('@opentelemetry/exporter-prometheus') => require('@opentelemetry/exporter-prometheus'),
  otlpMetrics: (): typeof import('@opentelemetry/exporter-metrics-otlp-proto') =>
    require('@opentelemetry/exporter-metrics-otlp-proto'),
  zipkin: (): typeof import('@opentelemetry/exporter-zipkin') => require('@opentelemetry/exporter-zipkin'),
};
