package cases;

import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.Proxy;
import java.net.ServerSocket;
import java.net.Socket;
import java.nio.charset.StandardCharsets;
import okhttp3.OkHttpClient;
import okhttp3.Request;

final class OkHttpClients extends Workload {
    private final ServerSocket server;
    private final OkHttpClient sharedClient = newClient();

    OkHttpClients() throws IOException {
        server = new ServerSocket(0, 50, InetAddress.getByName("127.0.0.1"));
        new Thread(this::answer).start();
    }

    private static OkHttpClient newClient() {
        return new OkHttpClient.Builder().proxy(Proxy.NO_PROXY).build();
    }

    /** Closes each connection without saying so: the client pools its end, and the server keeps nothing. */
    private void answer() {
        while (true) {
            try (Socket socket = server.accept()) {
                var head = new BufferedReader(new InputStreamReader(socket.getInputStream(), StandardCharsets.UTF_8));
                head.lines().takeWhile(line -> !line.isEmpty()).count();
                String reply = "HTTP/1.1 200 OK\r\nContent-Length: 2\r\n\r\nok";
                socket.getOutputStream().write(reply.getBytes(StandardCharsets.UTF_8));
            } catch (IOException e) {
                throw new UncheckedIOException(e);
            }
        }
    }

    @Override
    int requestsPerStep() {
        return 150;
    }

    @Override
    void serve(int request) throws IOException {
        Request get = new Request.Builder().url("http://127.0.0.1:" + server.getLocalPort() + "/" + request).build();
        (fixed ? sharedClient : newClient()).newCall(get).execute().body().string();
    }
}
