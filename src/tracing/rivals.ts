import type { Snapshot } from '../config/snapshot.js';
import type { Reporter } from '../support/failure-reporter.js';
import { REGISTRY } from './active-context.js';

/** The keys that only we read. The `OTEL_*` variables reach another SDK by themselves. */
const OWN_EXPORT_KEYS = [
  'management.zipkin.tracing.endpoint',
  'management.tracing.export.zipkin.endpoint',
  'management.otlp.tracing.endpoint',
  'management.opentelemetry.tracing.export.otlp.endpoint',
];

const SENTRY_CURE =
  'To keep Sentry for errors alone, pass skipOpenTelemetrySetup: true to Sentry.init, and call ' +
  'context.setGlobalContextManager(new Sentry.SentryContextManager().enable()), both before createManagement';

const hasSentry = (): boolean => '__SENTRY__' in globalThis;

/** Says so where an SDK that was there first leaves our own settings without effect. */
export function reportOwner(snapshot: Snapshot, wantsExport: boolean, reporter: Reporter): void {
  const key = OWN_EXPORT_KEYS.find((each) => snapshot.get(each));
  if (hasSentry() && wantsExport) {
    reporter.warn(`Sentry owns tracing here, so ${key ?? 'the exporter that is set'} has no effect. ${SENTRY_CURE}`);
  } else if (key) {
    reporter.warn(
      `The application's own OpenTelemetry SDK owns tracing, so ${key} has no effect; give that SDK the exporter`,
    );
  }
}

const listeners = new Set<Reporter>();
let isWatching = false;

/** Says so when an SDK is started after us, which the API refuses in silence. Returns the function that stops it. */
export function reportLatecomers(reporter: Reporter): () => void {
  if (!isWatching) watchRegistrations();
  isWatching = true;
  listeners.add(reporter);
  return () => void listeners.delete(reporter);
}

/** The API has no event for it. To register, it stores its registry anew and then looks whether the place is taken. */
function watchRegistrations(): void {
  const registry = Reflect.get(globalThis, REGISTRY);
  let [current, provider, isRegistering] = [registry, registry.trace, false];
  Object.defineProperty(globalThis, REGISTRY, {
    get() {
      isRegistering = false;
      return current;
    },
    set(value) {
      isRegistering = true;
      current = value;
    },
    configurable: true,
  });
  Object.defineProperty(registry, 'trace', {
    get() {
      if (isRegistering) queueMicrotask(report);
      return provider;
    },
    set(value) {
      provider = value;
    },
    configurable: true,
  });
}

function report(): void {
  const message = hasSentry()
    ? 'Sentry was started after Steelcap, so it gets no spans and its requests share one scope; call Sentry.init before createManagement'
    : 'An OpenTelemetry SDK was started after Steelcap, so its exporters get no spans; start it before createManagement';
  for (const reporter of listeners) reporter.warn(message);
  listeners.clear();
}
