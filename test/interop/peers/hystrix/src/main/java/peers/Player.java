package peers;

import com.fasterxml.jackson.databind.JsonNode;
import com.netflix.hystrix.HystrixCommandKey;
import com.netflix.hystrix.HystrixRequestCache;
import com.netflix.hystrix.HystrixRequestLog;
import com.netflix.hystrix.HystrixThreadPoolMetrics;
import com.netflix.hystrix.strategy.HystrixPlugins;
import com.netflix.hystrix.strategy.concurrency.HystrixRequestContext;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.function.Predicate;

/** Plays the steps of one scenario. `Step` in hystrix/script.ts says what each means. */
final class Player {
  final JsonNode scenario;
  final String key;
  final Map<String, Call> calls = new ConcurrentHashMap<>();
  final List<String> batches = new CopyOnWriteArrayList<>();
  private final Metrics metrics;

  Player(JsonNode scenario) {
    this.scenario = scenario;
    key = scenario.get("key").asText();
    // Hystrix makes a key's statistics with its first object, which need not run.
    var command = new ScriptedCommand<>(key, null, null, null);
    metrics = new Metrics(
        command.getMetrics(),
        HystrixThreadPoolMetrics.getInstance(command.getThreadPoolKey()),
        scenario.has("scope") ? new ScriptedCollapser(this, null).getMetrics() : null);
  }

  boolean has(String option) {
    return scenario.path(option).asBoolean();
  }

  List<Object> play() throws Exception {
    // Some counts start only once they have been read.
    metrics.events();
    HystrixRequestContext.setContextOnCurrentThread(null);
    if (!has("outsideRequest")) HystrixRequestContext.initializeContext();
    List<Object> observations = new ArrayList<>();
    for (JsonNode step : scenario.get("steps")) {
      try {
        observations.add(perform(step));
      } catch (Exception error) {
        observations.add("broke off: " + error);
        break;
      }
    }
    return observations;
  }

  private Object perform(JsonNode step) throws Exception {
    Call call = calls.get(step.path("id").asText());
    switch (step.get("do").asText()) {
      case "call" -> {
        return await(begin(step).outcome);
      }
      case "start" -> start(step);
      case "release" -> call.gate.complete(null);
      case "cancel" -> await(call.future).cancel(true);
      case "outcome" -> {
        return await(call.outcome);
      }
      case "sleep" -> Thread.sleep(step.get("ms").asLong());
      case "tick" -> metrics.awaitCounts();
      case "read", "peek" -> {
        return Map.of(
            "events", metrics.events(),
            "poolListed", HystrixThreadPoolMetrics.getInstances().contains(metrics.pool()),
            "ran", ids(it -> it.ran),
            "interrupted", ids(it -> it.interrupted),
            "batches", batches.stream().sorted().toList());
      }
      case "latency" -> {
        metrics.awaitLatencies();
        return metrics.command().getExecutionTimeMean() > 0 ? "measured" : "zero";
      }
      case "log" -> {
        return HystrixRequestLog.getCurrentRequest().getExecutedCommandsAsString();
      }
      case "clear" -> HystrixRequestCache
          .getInstance(HystrixCommandKey.Factory.asKey(key), HystrixPlugins.getInstance().getConcurrencyStrategy())
          .clear(step.get("input").asText());
      default -> throw new IllegalArgumentException("Unknown step " + step);
    }
    return null;
  }

  private void start(JsonNode step) throws Exception {
    Call call = begin(step);
    if (scenario.has("scope")) return;
    // A call that is not held waits in a queue or for a shared result, and has its future by then.
    if (step.has("hold")) await(call.held);
    else await(call.future);
  }

  private Call begin(JsonNode step) {
    Call call = new Call(step);
    calls.put(call.id, call);
    var context = HystrixRequestContext.getContextForCurrentThread();
    if (step.path("ownRequest").asBoolean()) HystrixRequestContext.initializeContext();
    if (scenario.has("scope")) submit(call);
    else execute(call, HystrixRequestContext.getContextForCurrentThread());
    HystrixRequestContext.setContextOnCurrentThread(context);
    return call;
  }

  private void submit(Call call) {
    new ScriptedCollapser(this, call.input).toObservable().single().subscribe(call.outcome::complete, call::failed);
  }

  /** On a thread of its own, because semaphore isolation runs the work on the caller's. */
  private void execute(Call call, HystrixRequestContext context) {
    var command = new ScriptedCommand<>(
        key, call::work, has("fallback") ? call::fallback : null, has("cacheKey") ? call.input : null);
    new Thread(() -> {
      HystrixRequestContext.setContextOnCurrentThread(context);
      try {
        Future<String> future = command.queue();
        call.future.complete(future);
        call.outcome.complete(future.get());
      } catch (Exception error) {
        call.failed(error);
      }
    }).start();
  }

  private List<String> ids(Predicate<Call> test) {
    return calls.values().stream().filter(test).map(call -> call.id).sorted().toList();
  }

  private static <T> T await(Future<T> future) throws Exception {
    return future.get(20, TimeUnit.SECONDS);
  }
}
