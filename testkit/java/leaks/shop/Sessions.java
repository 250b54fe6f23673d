package shop;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** Leaks through a static map: a session is opened for each request, and never closed. */
public final class Sessions {
    private static final Map<String, Session> OPEN = new HashMap<>();

    private record Session(String id, String locale, List<Item> cart) {}

    private record Item(int quantity, byte[] options) {}

    private Sessions() {}

    public static void main(String[] arguments) {
        Rounds.serve(request -> {
            String locale = request % 2 == 0 ? Catalog.DEFAULT_LOCALE : "x-" + request;
            Session session = new Session("session" + request, locale, new ArrayList<>());
            session.cart().add(new Item(1, new byte[200]));
            OPEN.put(session.id(), session);
        });
    }
}
