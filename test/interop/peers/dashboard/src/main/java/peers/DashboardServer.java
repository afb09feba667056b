package peers;

import java.net.InetSocketAddress;
import org.eclipse.jetty.server.Server;
import org.eclipse.jetty.server.handler.ContextHandler;
import org.eclipse.jetty.server.handler.HandlerList;
import org.eclipse.jetty.server.handler.ResourceHandler;
import org.eclipse.jetty.util.resource.Resource;
import org.eclipse.jetty.webapp.WebAppContext;

/** Serves the war of the first argument, unchanged, on the loopback port of the second. */
public final class DashboardServer {
  public static void main(String[] args) throws Exception {
    var underscore = new ContextHandler("/underscore");
    underscore.setBaseResource(Resource.newClassPathResource("META-INF/resources/webjars/underscorejs/1.8.3"));
    underscore.setHandler(new ResourceHandler());

    var dashboard = new WebAppContext(args[0], "/");
    dashboard.setThrowUnavailableOnStartupException(true);

    var server = new Server(new InetSocketAddress("127.0.0.1", Integer.parseInt(args[1])));
    server.setHandler(new HandlerList(underscore, dashboard));
    // Stopping removes the unpacked war.
    server.setStopAtShutdown(true);
    server.start();
    System.out.println("Dashboard ready");
  }
}
