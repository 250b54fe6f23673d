package cases;

import io.reactivex.Single;
import io.reactivex.disposables.CompositeDisposable;
import io.reactivex.disposables.Disposable;

final class RxDisposables extends Workload {
    private final CompositeDisposable subscriptions = new CompositeDisposable();

    @Override
    int requestsPerStep() {
        return 2_000;
    }

    @Override
    void serve(int request) {
        int[] thumbnail = new int[200];
        Disposable finished = Single.just(request).subscribe(colour -> thumbnail[0] = colour);
        subscriptions.add(finished);
        if (fixed) {
            subscriptions.remove(finished);
        }
    }
}
