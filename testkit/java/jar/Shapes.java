import static heapabs.HeapAssert.assertNeverNull;
import static heapabs.HeapAssert.assertNotShared;
import static heapabs.HeapAssert.assertTree;

import heapabs.HeapAssert;
import java.nio.file.Paths;
import java.util.ArrayList;
import java.util.List;

/** Structures that keep a rule, and ones that break it by one pointer. */
final class Shapes {
    static final class Folder {
        final List<Folder> children = new ArrayList<>();
        Folder parent;
        Owner owner = new Owner();

        Folder add() {
            Folder child = new Folder();
            child.parent = this;
            children.add(child);
            return child;
        }
    }

    static final class Owner {}

    /** Broken in every way, as another test's may be. */
    static final Folder OTHER = new Folder();

    static {
        OTHER.children.add(OTHER);
        OTHER.add().owner = OTHER.owner;
        OTHER.add().owner = null;
    }

    private static Folder folders() {
        Folder top = new Folder();
        top.add().add();
        top.add().add().add();
        return top;
    }

    static void sound() {
        assertTree(folders(), "children");
        assertNotShared(folders(), "Folder.owner");
        assertNeverNull(folders(), "Folder.owner");
        assertNeverNull(folders(), "children[]");
    }

    static void twoParents() {
        Folder top = folders();
        top.children.get(0).children.add(top.children.get(1));
        assertTree(top, "children");
    }

    static void shared() {
        Folder top = folders();
        top.children.get(0).owner = top.children.get(1).owner;
        assertNotShared(top, "children[].owner");
    }

    static void withNull() {
        Folder top = folders();
        top.children.get(1).children.get(0).owner = null;
        assertNeverNull(top, "Folder.owner");
    }

    static void misspelt() {
        assertNeverNull(folders(), "Folder.onwer");
    }

    static void snapshots() {
        HeapAssert.snapshot(Paths.get("maps", "heap.json.gz"));
        HeapAssert.snapshot(Paths.get("maps", "heap.html"));
    }
}
