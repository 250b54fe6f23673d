package web;

import java.util.ArrayList;
import java.util.List;

final class Session {
    final String user;
    final List<String> history = new ArrayList<>();

    Session(String user) {
        this.user = user;
    }
}
