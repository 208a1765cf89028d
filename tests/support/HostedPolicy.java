import java.util.Map;
import org.apache.kafka.common.errors.PolicyViolationException;
import org.apache.kafka.server.policy.CreateTopicPolicy;

/** Refuses topic settings as hosted brokers do: for "limited.*" values out of a range, for "fixed.*" nearly all.
 * It also refuses the topic "sparing.forecasts". */
public class HostedPolicy implements CreateTopicPolicy {
    public void validate(RequestMetadata request) {
        request.configs().forEach((name, value) -> {
            boolean limited = request.topic().startsWith("limited.") && isOutOfRange(name, value);
            boolean fixed = request.topic().startsWith("fixed.") && !name.equals("cleanup.policy");
            if (limited || fixed || request.topic().equals("sparing.forecasts")) {
                throw new PolicyViolationException(name + " may not be " + value);
            }
        });
    }

    private static boolean isOutOfRange(String name, String value) {
        return switch (name) {
            case "segment.bytes" -> Long.parseLong(value) < 52_428_800;
            case "segment.ms" -> Long.parseLong(value) < 14_400_000;
            case "max.message.bytes" -> Long.parseLong(value) > 8_388_608;
            default -> name.equals("min.cleanable.dirty.ratio");
        };
    }

    public void configure(Map<String, ?> settings) {}

    public void close() {}
}
