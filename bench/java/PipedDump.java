import java.io.FileDescriptor;
import java.io.FileOutputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.charset.StandardCharsets;
import java.util.List;

/**
 * Writes the dump of a heap that no JVM here could hold to standard output: {@code PipedDump OBJECTS}. The heap is a
 * binary tree in which each node has a record, and each record a {@code byte[8]}.
 */
public final class PipedDump {
    private static final List<String> NAMES = List.of(
            "java/lang/Object", "java/lang/Class", "Node", "Row", "[B", "left", "right", "row", "bytes", "ROOT");
    private static final int CLASSES = 5;
    private static final byte REFERENCE = 2;
    private static final byte BYTE = 8;
    private static final long FIRST_NODE = 1L << 32;
    /** A node takes 24 bytes, its record 16 and the array 24. */
    private static final int ROW_OFFSET = 24;
    private static final int ARRAY_OFFSET = 40;
    private static final int STRIDE = 64;
    private static final int BYTES_A_NODE = 49 + 33 + 26;
    private static final int NODES_A_SEGMENT = 8192;

    private final FileChannel out = new FileOutputStream(FileDescriptor.out).getChannel();
    private final ByteBuffer buffer = ByteBuffer.allocateDirect(NODES_A_SEGMENT * BYTES_A_NODE + 4096);
    private final long nodes;

    private PipedDump(long nodes) {
        this.nodes = nodes;
    }

    public static void main(String[] arguments) throws IOException {
        new PipedDump(Long.parseLong(arguments[0]) / 3).write();
    }

    private void write() throws IOException {
        buffer.put("JAVA PROFILE 1.0.2\0".getBytes(StandardCharsets.US_ASCII)).putInt(8).putLong(0);
        for (String name : NAMES) {
            record(0x01, () -> buffer.putLong(nameId(name)).put(name.getBytes(StandardCharsets.US_ASCII)));
        }
        for (String name : NAMES.subList(0, CLASSES)) {
            long id = nameId(name);
            record(0x02, () -> buffer.putInt((int) id).putLong(classId(name)).putInt(0).putLong(id));
        }
        record(0x1c, () -> {
            NAMES.subList(0, CLASSES).forEach(name -> buffer.put((byte) 0x05).putLong(classId(name)));
            List.of("java/lang/Object", "java/lang/Class", "[B").forEach(this::putClass);
            putClass("Node", "left", "right", "row");
            putClass("Row", "bytes");
        });
        for (long first = 0; first < nodes; first += NODES_A_SEGMENT) {
            long start = first;
            record(0x1c, () -> putNodes(start, Math.min(start + NODES_A_SEGMENT, nodes)));
        }
        record(0x2c, () -> {});
    }

    private void putClass(String name, String... fields) {
        long superclass = name.equals("java/lang/Object") ? 0 : classId("java/lang/Object");
        buffer.put((byte) 0x20).putLong(classId(name)).putInt(0).putLong(superclass).put(new byte[5 * 8]);
        buffer.putInt(fields.length * 8).putShort((short) 0);
        if (name.equals("Node")) {
            buffer.putShort((short) 1).putLong(nameId("ROOT")).put(REFERENCE).putLong(node(0));
        } else {
            buffer.putShort((short) 0);
        }
        buffer.putShort((short) fields.length);
        for (String field : fields) {
            buffer.putLong(nameId(field)).put(REFERENCE);
        }
    }

    private void putNodes(long first, long end) {
        long nodeClass = classId("Node");
        long rowClass = classId("Row");
        for (long index = first; index < end; index++) {
            long node = node(index);
            buffer.put((byte) 0x21).putLong(node).putInt(0).putLong(nodeClass).putInt(24);
            buffer.putLong(node(2 * index + 1)).putLong(node(2 * index + 2)).putLong(node + ROW_OFFSET);
            buffer.put((byte) 0x21).putLong(node + ROW_OFFSET).putInt(0).putLong(rowClass).putInt(8);
            buffer.putLong(node + ARRAY_OFFSET);
            buffer.put((byte) 0x23).putLong(node + ARRAY_OFFSET).putInt(0).putInt(8).put(BYTE).putLong(index);
        }
    }

    private long node(long index) {
        return index < nodes ? FIRST_NODE + index * STRIDE : 0;
    }

    private static long nameId(String name) {
        return NAMES.indexOf(name) + 1;
    }

    private static long classId(String name) {
        return FIRST_NODE - 128 * nameId(name);
    }

    private void record(int tag, Runnable body) throws IOException {
        int start = buffer.put((byte) tag).putInt(0).putInt(0).position();
        body.run();
        buffer.putInt(start - 4, buffer.position() - start).flip();
        while (buffer.hasRemaining()) {
            out.write(buffer);
        }
        buffer.clear();
    }
}
