package peers;

import com.netflix.hystrix.HystrixCollapserMetrics;
import com.netflix.hystrix.HystrixCommandMetrics;
import com.netflix.hystrix.HystrixCommandProperties.ExecutionIsolationStrategy;
import com.netflix.hystrix.HystrixThreadPoolMetrics;
import com.netflix.hystrix.metric.consumer.HealthCountsStream;
import com.netflix.hystrix.metric.consumer.RollingCollapserEventCounterStream;
import com.netflix.hystrix.metric.consumer.RollingCommandEventCounterStream;
import com.netflix.hystrix.metric.consumer.RollingCommandLatencyDistributionStream;
import com.netflix.hystrix.metric.consumer.RollingCommandMaxConcurrencyStream;
import com.netflix.hystrix.metric.consumer.RollingThreadPoolEventCounterStream;
import com.netflix.hystrix.metric.consumer.RollingThreadPoolMaxConcurrencyStream;
import com.netflix.hystrix.serial.SerialHystrixDashboardData;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import rx.Observable;

/** One scenario's statistics. `collapser` is null unless it has one. */
record Metrics(HystrixCommandMetrics command, HystrixThreadPoolMetrics pool, HystrixCollapserMetrics collapser) {
  /** The events as Hystrix's stream writes them, that of a pool in use included before the stream would list it. */
  List<Object> events() throws IOException {
    List<Object> events = new ArrayList<>();
    events.add(ScenarioRunner.JSON.readTree(SerialHystrixDashboardData.toJsonString(command)));
    if (command.getProperties().executionIsolationStrategy().get() == ExecutionIsolationStrategy.THREAD) {
      events.add(ScenarioRunner.JSON.readTree(SerialHystrixDashboardData.toJsonString(pool)));
    }
    if (collapser != null) events.add(ScenarioRunner.JSON.readTree(SerialHystrixDashboardData.toJsonString(collapser)));
    return events;
  }

  void awaitCounts() {
    List<Observable<?>> streams = new ArrayList<>(List.of(
        HealthCountsStream.getInstance(command.getCommandKey(), command.getProperties()).observe(),
        RollingCommandEventCounterStream.getInstance(command.getCommandKey(), command.getProperties()).observe(),
        RollingCommandMaxConcurrencyStream.getInstance(command.getCommandKey(), command.getProperties()).observe(),
        RollingThreadPoolEventCounterStream.getInstance(pool.getThreadPoolKey(), pool.getProperties()).observe(),
        RollingThreadPoolMaxConcurrencyStream.getInstance(pool.getThreadPoolKey(), pool.getProperties()).observe()));
    if (collapser != null) {
      streams.add(
          RollingCollapserEventCounterStream.getInstance(collapser.getCollapserKey(), collapser.getProperties())
              .observe());
    }
    awaitBuckets(streams);
  }

  void awaitLatencies() {
    awaitBuckets(List.of(
        RollingCommandLatencyDistributionStream.getInstance(command.getCommandKey(), command.getProperties())
            .observe()));
  }

  /** The first bucket may have ended just before now, so only the second is sure to hold all that has happened. */
  private static void awaitBuckets(List<Observable<?>> streams) {
    Observable.from(streams).<Object>flatMap(stream -> stream.take(2)).toBlocking().last();
  }
}
