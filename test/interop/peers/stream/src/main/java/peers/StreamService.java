package peers;

import java.util.function.Function;
import org.springframework.boot.SpringApplication;
import org.springframework.boot.autoconfigure.SpringBootApplication;
import org.springframework.context.annotation.Bean;

/** Answers each order with an invoice, so that a test sees both what Java read and what it writes. */
@SpringBootApplication(proxyBeanMethods = false)
public class StreamService {
  public record Order(String customer, int amount) {}

  public record Invoice(String customer, int doubled) {}

  @Bean
  Function<Order, Invoice> bill() {
    return order -> new Invoice(order.customer(), order.amount() * 2);
  }

  @Bean
  Function<String, String> shout() {
    return String::toUpperCase;
  }

  public static void main(String[] args) {
    SpringApplication.run(StreamService.class, args);
  }
}
