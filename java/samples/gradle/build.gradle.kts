// A leak of sessions, with tests that run in parallel. One of them fails on purpose, to show the message.
plugins {
    java
}

repositories {
    exclusiveContent {
        forRepository { mavenLocal() }
        filter { includeGroup("heapabs") }
    }
    mavenCentral()
}

dependencies {
    testImplementation("heapabs:heapabs:0.1.0")
    testImplementation("org.junit.jupiter:junit-jupiter:5.13.4")
    testRuntimeOnly("org.junit.platform:junit-platform-launcher")
}

tasks.test {
    useJUnitPlatform()
    // By default Gradle prints no assertion's message.
    testLogging.exceptionFormat = org.gradle.api.tasks.testing.logging.TestExceptionFormat.FULL
    // Optional: it spares a warning.
    if (javaVersion.majorVersion.toInt() >= 24) {
        jvmArgs("--enable-native-access=ALL-UNNAMED")
    }
}
