<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <parent>
    <groupId>steelcap.interop</groupId>
    <artifactId>cloud</artifactId>
    <version>0</version>
    <relativePath>../cloud</relativePath>
  </parent>
  <artifactId>environment</artifactId>

  <dependencies>
    <dependency>
      <groupId>org.springframework.cloud</groupId>
      <artifactId>spring-cloud-starter-config</artifactId>
    </dependency>
  </dependencies>
</project>
