package peers;

import com.netflix.hystrix.HystrixCommand;
import com.netflix.hystrix.HystrixCommandGroupKey;
import com.netflix.hystrix.HystrixCommandKey;
import java.util.function.Supplier;

/** A command made of functions. Its group, and so its pool, has its own name. */
final class ScriptedCommand<T> extends HystrixCommand<T> {
  private final Supplier<T> work;
  private final Supplier<T> fallback;
  private final String cacheKey;

  /** The fallback and the cache key may be null. */
  ScriptedCommand(String key, Supplier<T> work, Supplier<T> fallback, String cacheKey) {
    super(Setter.withGroupKey(HystrixCommandGroupKey.Factory.asKey(key))
        .andCommandKey(HystrixCommandKey.Factory.asKey(key)));
    this.work = work;
    this.fallback = fallback;
    this.cacheKey = cacheKey;
  }

  @Override
  protected T run() {
    return work.get();
  }

  @Override
  protected T getFallback() {
    return fallback == null ? super.getFallback() : fallback.get();
  }

  @Override
  protected String getCacheKey() {
    return cacheKey;
  }
}
