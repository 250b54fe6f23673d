package web;

import static heapabs.HeapAssert.assertNeverNull;
import static heapabs.HeapAssert.assertNoLeak;
import static heapabs.HeapAssert.assertNotShared;

import java.util.UUID;
import org.junit.jupiter.api.RepeatedTest;
import org.junit.jupiter.api.Test;

class ServerTest {
    private final Server server = new Server();

    /** Fails, and names Server.sessions: nobody logs out. */
    @Test
    void leaking() {
        assertNoLeak(() -> server.visit(server.logIn("guest"), "/news"));
    }

    @RepeatedTest(100)
    void fixed() {
        assertNoLeak(() -> {
            UUID token = server.logIn("guest");
            server.visit(token, "/news");
            server.logOut(token);
        });
    }

    @Test
    void eachSessionHasAUserAndItsOwnHistory() {
        server.logIn("guest");
        server.logIn("admin");
        assertNeverNull(server, "Session.user");
        assertNotShared(server, "Session.history");
    }
}
