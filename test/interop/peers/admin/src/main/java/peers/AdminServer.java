package peers;

import de.codecentric.boot.admin.server.config.EnableAdminServer;
import org.springframework.boot.SpringApplication;
import org.springframework.boot.autoconfigure.SpringBootApplication;

@SpringBootApplication(proxyBeanMethods = false)
@EnableAdminServer
public class AdminServer {
  public static void main(String[] args) {
    SpringApplication.run(AdminServer.class, args);
  }
}
