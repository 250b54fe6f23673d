import com.sun.management.HotSpotDiagnosticMXBean;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.util.HashMap;
import java.util.Map;
import java.util.SplittableRandom;

/**
 * Builds a heap of about so many objects: {@code Heaps map|list|tree OBJECTS [DUMP]}. With a file name it dumps the
 * heap. Without, it prints READY and calls {@link #built} at the start and for each line of input, until that ends.
 */
public final class Heaps {
    static Object heap;

    private Heaps() {}

    public static void main(String[] arguments) throws IOException {
        int objects = Integer.parseInt(arguments[1]);
        heap = switch (arguments[0]) {
            case "map" -> map(objects);
            case "list" -> list(objects);
            case "tree" -> tree(objects, new SplittableRandom(1));
            default -> throw new IllegalArgumentException("the forms are map, list and tree, not " + arguments[0]);
        };
        if (arguments.length > 2) {
            ManagementFactory.getPlatformMXBean(HotSpotDiagnosticMXBean.class).dumpHeap(arguments[2], true);
            return;
        }
        System.gc();
        for (int next = '\n'; next != -1; next = System.in.read()) {
            if (next == '\n') {
                built();
                System.out.println("READY");
            }
        }
    }

    /** A place for the agent's {@code at=}. */
    static void built() {}

    record Account(long id, String name, int balance) {}

    /** Five objects an entry: the node, the key, the account, and its name with the name's bytes. */
    private static Map<Long, Account> map(int objects) {
        Map<Long, Account> accounts = new HashMap<>();
        SplittableRandom random = new SplittableRandom(1);
        for (int id = 0; id < objects / 5; id++) {
            accounts.put(random.nextLong(), new Account(id, "account-" + id, id % 1000));
        }
        return accounts;
    }

    static final class Link {
        Link previous;
        Link next;
        int value;
    }

    private static Link list(int objects) {
        Link first = new Link();
        Link last = first;
        for (int value = 1; value < objects; value++) {
            last.next = new Link();
            last.next.previous = last;
            last = last.next;
            last.value = value;
        }
        return first;
    }

    abstract static class Node {
        Node parent;
    }

    abstract static class Leaf extends Node {
        int token;
    }

    abstract static class Unary extends Node {
        Node operand;
    }

    abstract static class Binary extends Node {
        Node left;
        Node right;
    }

    abstract static class Sequence extends Node {
        Node[] children;
    }

    static final class Name extends Leaf {}
    static final class Literal extends Leaf {}
    static final class This extends Leaf {}
    static final class Break extends Leaf {}
    static final class Negate extends Unary {}
    static final class Cast extends Unary {}
    static final class Return extends Unary {}
    static final class Throw extends Unary {}
    static final class Add extends Binary {}
    static final class Assign extends Binary {}
    static final class Index extends Binary {}
    static final class While extends Binary {}
    static final class Block extends Sequence {}
    static final class Call extends Sequence {}
    static final class Switch extends Sequence {}
    static final class Try extends Sequence {}

    /** A syntax tree of 16 types with parent pointers: random subtrees along a spine of one node in a thousand. */
    private static Node tree(int objects, SplittableRandom random) {
        final int subtree = 1000;
        Node top = subtree(objects % subtree + 1, random);
        for (int level = 0; level < objects / subtree; level++) {
            top = binary(top, subtree(subtree - 1, random), random);
        }
        return top;
    }

    private static Node subtree(int objects, SplittableRandom random) {
        int kind = random.nextInt(4);
        if (objects == 1) {
            return kind == 0 ? new Name() : kind == 1 ? new Literal() : kind == 2 ? new This() : new Break();
        }
        int form = objects == 2 ? 0 : random.nextInt(objects < 5 ? 3 : 4);
        if (form == 0) {
            Unary node = kind == 0 ? new Negate() : kind == 1 ? new Cast() : kind == 2 ? new Return() : new Throw();
            node.operand = subtree(objects - 1, random);
            node.operand.parent = node;
            return node;
        }
        if (form < 3) {
            int left = random.nextInt(1, objects - 1);
            return binary(subtree(left, random), subtree(objects - 1 - left, random), random);
        }
        Sequence node = kind == 0 ? new Block() : kind == 1 ? new Call() : kind == 2 ? new Switch() : new Try();
        node.children = new Node[3];
        for (int child = 0; child < 3; child++) {
            node.children[child] = subtree((objects - 2 + child) / 3, random);
            node.children[child].parent = node;
        }
        return node;
    }

    private static Node binary(Node left, Node right, SplittableRandom random) {
        int kind = random.nextInt(4);
        Binary node = kind == 0 ? new Add() : kind == 1 ? new Assign() : kind == 2 ? new Index() : new While();
        node.left = left;
        node.right = right;
        left.parent = node;
        right.parent = node;
        return node;
    }
}
