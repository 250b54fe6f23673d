package web;

import java.util.Map;
import java.util.UUID;
import java.util.concurrent.ConcurrentHashMap;

/** Keeps a session for each user, from login to logout. */
public final class Server {
    private final Map<UUID, Session> sessions = new ConcurrentHashMap<>();

    public UUID logIn(String user) {
        UUID token = UUID.randomUUID();
        sessions.put(token, new Session(user));
        return token;
    }

    public void visit(UUID token, String page) {
        sessions.get(token).history.add(page);
    }

    public void logOut(UUID token) {
        sessions.remove(token);
    }
}
