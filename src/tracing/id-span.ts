import { randomFillSync } from 'node:crypto';
import { type Span, type SpanContext, TraceFlags } from '@opentelemetry/api';

/** A chain of spans that have yet to make their ids is cut at this length, so that it cannot hold memory without end. */
const MAX_UNREAD_DEPTH = 16;

const { SAMPLED, NONE } = TraceFlags;

const pool = Buffer.allocUnsafe(4096);
/** Digits are made a batch at a time. An id is a slice that keeps its batch alive, so a batch is small. */
const BATCH_BYTES = 256;
let used = pool.length;
let digits = '';
let taken = 0;

export function randomId(bytes: 8 | 16): string {
  if (taken + bytes * 2 > digits.length) {
    if (used === pool.length) {
      randomFillSync(pool);
      used = 0;
    }
    used += BATCH_BYTES;
    digits = pool.toString('hex', used - BATCH_BYTES, used);
    taken = 0;
  }
  taken += bytes * 2;
  return digits.slice(taken - bytes * 2, taken);
}

/** A span that no exporter will read. It keeps nothing but its ids, and makes those when they are first asked for. */
export class IdSpan implements Span {
  #ids: SpanContext | undefined;
  #parent: Span | undefined;
  #parentId: string | undefined;
  #isOpen = true;
  readonly #depth: number = 0;

  /** @param traceId Given where the sampler has already needed one. */
  constructor(
    parent: Span | undefined,
    readonly isSampled: boolean,
    private readonly traceId?: string,
  ) {
    this.#parent = parent;
    if (parent instanceof IdSpan && !parent.#ids) this.#depth = parent.#depth + 1;
    if (this.#depth >= MAX_UNREAD_DEPTH) this.spanContext();
  }

  get parentSpanId(): string | undefined {
    this.spanContext();
    return this.#parentId;
  }

  spanContext(): SpanContext {
    if (this.#ids) return this.#ids;
    const above = this.#parent?.spanContext();
    this.#parentId = above?.spanId;
    this.#parent = undefined;
    this.#ids = {
      traceId: above?.traceId ?? this.traceId ?? randomId(16),
      spanId: randomId(8),
      traceFlags: this.isSampled ? SAMPLED : NONE,
      traceState: above?.traceState,
    };
    return this.#ids;
  }

  isRecording(): boolean {
    return this.isSampled && this.#isOpen;
  }

  end(): void {
    this.#isOpen = false;
  }

  setAttribute(): this {
    return this;
  }
  setAttributes(): this {
    return this;
  }
  addEvent(): this {
    return this;
  }
  addLink(): this {
    return this;
  }
  addLinks(): this {
    return this;
  }
  setStatus(): this {
    return this;
  }
  updateName(): this {
    return this;
  }
  recordException(): void {}
}
