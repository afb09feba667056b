package peers;

import com.fasterxml.jackson.databind.JsonNode;
import com.netflix.hystrix.exception.HystrixBadRequestException;
import com.netflix.hystrix.exception.HystrixRuntimeException;
import java.util.concurrent.CancellationException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Future;

/** One scripted call: what its work and fallback do, and how it ended. */
final class Call {
  final String id;
  final String input;
  final JsonNode step;
  final CompletableFuture<Void> held = new CompletableFuture<>();
  final CompletableFuture<Void> gate = new CompletableFuture<>();
  final CompletableFuture<Future<String>> future = new CompletableFuture<>();
  final CompletableFuture<String> outcome = new CompletableFuture<>();
  volatile boolean ran;
  volatile boolean interrupted;

  Call(JsonNode step) {
    this.step = step;
    id = step.get("id").asText();
    input = step.path("input").asText(id);
  }

  String work() {
    ran = true;
    pause("work");
    return switch (step.path("work").asText()) {
      case "fails" -> throw new RuntimeException("work");
      case "blames the caller" -> throw new HystrixBadRequestException("caller");
      default -> "result " + id;
    };
  }

  String fallback() {
    pause("fallback");
    if (step.path("fallback").asText().equals("fails")) throw new RuntimeException("fallback");
    return "fallback";
  }

  /** Notes an interrupt but stays at the gate, like work that ignores its signal. */
  private void pause(String place) {
    if (!step.path("hold").asText().equals(place)) return;
    held.complete(null);
    while (!gate.isDone()) {
      try {
        gate.get();
      } catch (InterruptedException | ExecutionException interrupt) {
        interrupted = true;
      }
    }
  }

  void failed(Throwable error) {
    outcome.complete(describe(error instanceof ExecutionException ? error.getCause() : error));
  }

  private static String describe(Throwable error) {
    if (error instanceof HystrixBadRequestException) return "caller error";
    if (error instanceof CancellationException) return "cancelled";
    if (!(error instanceof HystrixRuntimeException wrapper)) return error.getClass().getSimpleName();
    String kind = switch (wrapper.getFailureType()) {
      case COMMAND_EXCEPTION -> "failure";
      case TIMEOUT -> "timeout";
      case SHORTCIRCUIT -> "short circuit";
      case REJECTED_THREAD_EXECUTION -> "pool rejection";
      case REJECTED_SEMAPHORE_EXECUTION -> "semaphore rejection";
      case REJECTED_SEMAPHORE_FALLBACK -> "fallback rejection";
      case BAD_REQUEST_EXCEPTION -> "wrapped caller error";
    };
    return kind
        + (isFrom("work", wrapper.getCause()) ? " with cause" : "")
        + (isFrom("fallback", wrapper.getFallbackException()) ? " and fallback error" : "");
  }

  private static boolean isFrom(String place, Throwable error) {
    return error != null && (place.equals(error.getMessage()) || isFrom(place, error.getCause()));
  }
}
