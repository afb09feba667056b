<?xml version="1.0" encoding="UTF-8"?>
<!-- What every Spring Boot Admin peer shares. A child only chooses admin.version and boot.version. -->
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <parent>
    <groupId>steelcap.interop</groupId>
    <artifactId>peers</artifactId>
    <version>0</version>
  </parent>
  <artifactId>admin</artifactId>
  <packaging>pom</packaging>

  <dependencyManagement>
    <dependencies>
      <dependency>
        <groupId>org.springframework.boot</groupId>
        <artifactId>spring-boot-dependencies</artifactId>
        <version>${boot.version}</version>
        <type>pom</type>
        <scope>import</scope>
      </dependency>
    </dependencies>
  </dependencyManagement>

  <dependencies>
    <dependency>
      <groupId>de.codecentric</groupId>
      <artifactId>spring-boot-admin-starter-server</artifactId>
      <version>${admin.version}</version>
    </dependency>
    <!-- Tomcat, which most Admin servers run on. -->
    <dependency>
      <groupId>org.springframework.boot</groupId>
      <artifactId>spring-boot-starter-web</artifactId>
    </dependency>
  </dependencies>

  <build>
    <sourceDirectory>../admin/src/main/java</sourceDirectory>
    <resources>
      <resource>
        <directory>../admin/src/main/resources</directory>
      </resource>
    </resources>
  </build>
</project>
