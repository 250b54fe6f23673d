package cases;

import com.googlecode.aviator.AviatorEvaluator;

final class AviatorLambdas extends Workload {
    @Override
    int requestsPerStep() {
        return 200;
    }

    @Override
    void serve(int request) {
        String script = "if (weight > 20) { return weight * 3; } else { return 5; }";
        // The second argument asks for the script to be compiled once and cached.
        AviatorEvaluator.compile(script, fixed).execute(AviatorEvaluator.newEnv("weight", request));
    }
}
