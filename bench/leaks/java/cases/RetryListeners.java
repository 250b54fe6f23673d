package cases;

import io.github.resilience4j.retry.Retry;
import io.github.resilience4j.retry.RetryRegistry;

final class RetryListeners extends Workload {
    private final RetryRegistry registry = RetryRegistry.ofDefaults();

    @Override
    int requestsPerStep() {
        return 2_000;
    }

    @Override
    void serve(int request) {
        Retry retry = fixed ? Retry.ofDefaults("payments") : registry.retry("payments");
        StringBuilder log = new StringBuilder(800).append("payment ").append(request);
        retry.getEventPublisher().onRetry(event -> log.append(event.getNumberOfRetryAttempts()));
        retry.executeSupplier(log::length);
    }
}
