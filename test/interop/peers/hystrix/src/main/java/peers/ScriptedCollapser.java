package peers;

import static java.util.stream.Collectors.groupingBy;
import static java.util.stream.Collectors.toMap;

import com.netflix.hystrix.HystrixCollapser;
import com.netflix.hystrix.HystrixCollapserKey;
import com.netflix.hystrix.HystrixCommand;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.function.Function;

/** A collapser whose batch does the work of each call in it. */
final class ScriptedCollapser extends HystrixCollapser<Map<String, String>, String, String> {
  private final Player player;
  private final String input;

  ScriptedCollapser(Player player, String input) {
    super(Setter.withCollapserKey(HystrixCollapserKey.Factory.asKey(player.key))
        .andScope(player.scenario.path("scope").asText().equals("global") ? Scope.GLOBAL : Scope.REQUEST));
    this.player = player;
    this.input = input;
  }

  @Override
  public String getRequestArgument() {
    return input;
  }

  @Override
  protected String getCacheKey() {
    return player.has("cacheKey") ? input : null;
  }

  @Override
  protected Collection<Collection<CollapsedRequest<String, String>>> shardRequests(
      Collection<CollapsedRequest<String, String>> requests) {
    return List.copyOf(requests.stream()
        .collect(groupingBy(request -> player.calls.get(request.getArgument()).step.path("shard").asText()))
        .values());
  }

  @Override
  protected HystrixCommand<Map<String, String>> createCommand(Collection<CollapsedRequest<String, String>> requests) {
    List<String> inputs = requests.stream().map(CollapsedRequest::getArgument).toList();
    player.batches.add(String.join("", inputs));
    return new ScriptedCommand<>(
        player.key,
        () -> answers(inputs, Call::work),
        player.has("fallback") ? () -> answers(inputs, Call::fallback) : null,
        null);
  }

  private Map<String, String> answers(List<String> inputs, Function<Call, String> answer) {
    return inputs.stream()
        .map(player.calls::get)
        .filter(call -> !call.step.path("work").asText().equals("is left out"))
        .collect(toMap(call -> call.id, answer));
  }

  @Override
  protected void mapResponseToRequests(
      Map<String, String> answers, Collection<CollapsedRequest<String, String>> requests) {
    for (var request : requests) {
      if (answers.containsKey(request.getArgument())) request.setResponse(answers.get(request.getArgument()));
    }
  }
}
