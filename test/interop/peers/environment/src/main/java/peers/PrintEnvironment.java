package peers;

import org.springframework.boot.WebApplicationType;
import org.springframework.boot.builder.SpringApplicationBuilder;
import org.springframework.core.env.Environment;

/** Prints the profiles, and the value of each key that is given, as Spring Boot reads them in the working directory. */
public class PrintEnvironment {
  public static void main(String[] keys) {
    Environment environment =
        new SpringApplicationBuilder(PrintEnvironment.class).web(WebApplicationType.NONE).run().getEnvironment();
    String[] active = environment.getActiveProfiles();
    System.out.println("> profiles=" + String.join(",", active.length > 0 ? active : environment.getDefaultProfiles()));
    for (String key : keys) System.out.println("> " + key + "=" + environment.getProperty(key, "(unset)"));
  }
}
