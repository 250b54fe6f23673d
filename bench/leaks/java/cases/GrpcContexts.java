package cases;

import io.grpc.Context;

final class GrpcContexts extends Workload {
    private static final Context.Key<byte[]> TRACE = Context.key("trace");

    @Override
    int requestsPerStep() {
        return 5_000;
    }

    @Override
    void serve(int request) {
        Context call = Context.current().withValue(TRACE, new byte[200]);
        Context previous = call.attach();
        if (fixed) {
            call.detach(previous);
        }
    }
}
