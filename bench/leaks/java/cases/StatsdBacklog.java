package cases;

import com.timgroup.statsd.NonBlockingStatsDClient;
import java.net.DatagramSocket;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.SocketException;

final class StatsdBacklog extends Workload {
    private final DatagramSocket collector;
    private final NonBlockingStatsDClient client;

    StatsdBacklog() throws SocketException {
        collector = new DatagramSocket(0, InetAddress.getLoopbackAddress());
        client = new NonBlockingStatsDClient("shop", Integer.MAX_VALUE, null, null, this::collectorAddress);
    }

    /** The sender calls this for each message. */
    private InetSocketAddress collectorAddress() {
        if (!fixed) {
            throw new OutOfMemoryError("a passing shortage");
        }
        return (InetSocketAddress) collector.getLocalSocketAddress();
    }

    @Override
    int requestsPerStep() {
        return 12_000;
    }

    @Override
    void serve(int request) throws InterruptedException {
        client.time("checkout.latency", request, "region:europe-west", "service:storefront", "status:200");
        // A healthy sender catches up between bursts.
        if (request % 4_000 == 3_999) {
            Thread.sleep(300);
        }
    }
}
