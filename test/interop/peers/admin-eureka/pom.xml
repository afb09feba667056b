<?xml version="1.0" encoding="UTF-8"?>
<!-- An Admin that finds its applications in Eureka. -->
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <parent>
    <groupId>steelcap.interop</groupId>
    <artifactId>admin</artifactId>
    <version>0</version>
    <relativePath>../admin</relativePath>
  </parent>
  <artifactId>admin-eureka</artifactId>

  <properties>
    <admin.version>3.5.8</admin.version>
    <boot.version>3.5.16</boot.version>
  </properties>

  <dependencies>
    <dependency>
      <groupId>org.springframework.cloud</groupId>
      <artifactId>spring-cloud-starter-netflix-eureka-client</artifactId>
      <version>4.3.0</version>
    </dependency>
  </dependencies>
</project>
