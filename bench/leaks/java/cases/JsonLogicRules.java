package cases;

import io.github.jamsesso.jsonlogic.JsonLogic;
import io.github.jamsesso.jsonlogic.JsonLogicException;
import java.util.Map;

final class JsonLogicRules extends Workload {
    private final JsonLogic logic = new JsonLogic();

    @Override
    int requestsPerStep() {
        return 3_500;
    }

    @Override
    void serve(int request) throws JsonLogicException {
        String limit = fixed ? "{\"var\": \"limit\"}" : Integer.toString(request);
        String rule = "{\"and\": [{\"<\": [{\"var\": \"total\"}, " + limit + "]}, {\"var\": \"member\"}]}";
        logic.apply(rule, Map.of("total", 40, "limit", request, "member", true));
    }
}
