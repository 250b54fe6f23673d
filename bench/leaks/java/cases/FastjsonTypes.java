package cases;

import com.alibaba.fastjson.JSON;
import com.alibaba.fastjson.util.ParameterizedTypeImpl;
import java.lang.reflect.Type;

final class FastjsonTypes extends Workload {
    public static final class Reply<T> {
        public int status;
        public String message;
        public T body;
    }

    private final Type sharedType = replyType();

    private static Type replyType() {
        return new ParameterizedTypeImpl(new Type[] {String.class}, null, Reply.class);
    }

    @Override
    int requestsPerStep() {
        return 1_000;
    }

    @Override
    void serve(int request) {
        JSON.parseObject("{\"status\": 200, \"body\": \"order " + request + "\"}", fixed ? sharedType : replyType());
    }
}
