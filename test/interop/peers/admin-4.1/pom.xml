<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <parent>
    <groupId>steelcap.interop</groupId>
    <artifactId>admin</artifactId>
    <version>0</version>
    <relativePath>../admin</relativePath>
  </parent>
  <artifactId>admin-4.1</artifactId>

  <properties>
    <admin.version>4.1.5</admin.version>
    <boot.version>4.1.3</boot.version>
  </properties>
</project>
