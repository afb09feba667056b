package peers;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.netflix.config.ConfigurationManager;
import java.io.File;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;

/** Plays the scenarios of the first file through Hystrix, and writes what each step showed to the second. */
public final class ScenarioRunner {
  static final ObjectMapper JSON = new ObjectMapper();

  public static void main(String[] args) throws Exception {
    JsonNode suite = JSON.readTree(new File(args[0]));
    var config = ConfigurationManager.getConfigInstance();
    suite.get("settings").fields().forEachRemaining(it -> config.setProperty(it.getKey(), it.getValue().asText()));

    // Scenarios mostly wait, so several run at once. Each has keys of its own.
    var players = Executors.newFixedThreadPool(10);
    List<Future<List<Object>>> plays = new ArrayList<>();
    for (JsonNode scenario : suite.get("scenarios")) plays.add(players.submit(() -> new Player(scenario).play()));

    List<List<Object>> observations = new ArrayList<>();
    int status = 0;
    try {
      for (var play : plays) observations.add(play.get());
      JSON.writerWithDefaultPrettyPrinter().writeValue(new File(args[1]), observations);
    } catch (Exception error) {
      error.printStackTrace();
      status = 1;
    }
    // Work that a scenario left at its gate would keep the JVM alive.
    System.exit(status);
  }
}
