<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <parent>
    <groupId>steelcap.interop</groupId>
    <artifactId>peers</artifactId>
    <version>0</version>
  </parent>
  <artifactId>dashboard</artifactId>

  <dependencies>
    <dependency>
      <groupId>com.netflix.hystrix</groupId>
      <artifactId>hystrix-dashboard</artifactId>
      <version>1.5.18</version>
      <type>war</type>
    </dependency>
    <!-- The war is built on javax.servlet, which Jetty 11 replaced. -->
    <dependency>
      <groupId>org.eclipse.jetty</groupId>
      <artifactId>jetty-webapp</artifactId>
      <version>9.4.57.v20241219</version>
    </dependency>
    <!-- The page asks a CDN for this version, and the test answers with the local copy. -->
    <dependency>
      <groupId>org.webjars</groupId>
      <artifactId>underscorejs</artifactId>
      <version>1.8.3</version>
    </dependency>
  </dependencies>
</project>
