package cases;

import java.io.IOException;
import java.io.OutputStream;
import org.xerial.snappy.SnappyOutputStream;

final class SnappyBuffers extends Workload {
    @Override
    int requestsPerStep() {
        return 50;
    }

    @Override
    void serve(int request) throws IOException {
        try (SnappyOutputStream block = new SnappyOutputStream(OutputStream.nullOutputStream())) {
            block.write(new long[] {request});
        }
    }
}
