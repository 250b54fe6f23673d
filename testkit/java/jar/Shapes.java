import static heapabs.HeapAssert.assertNeverNull;
import static heapabs.HeapAssert.assertNotShared;
import static heapabs.HeapAssert.assertTree;

import heapabs.HeapAssert;
import java.nio.file.Paths;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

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

    static class Link {
        Link next;
        List<Link> branches = Collections.emptyList();
    }

    static final class LastLink extends Link {}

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

    /** Each is true, though not of all the folders or links. */
    static void soundInPart() {
        Folder top = folders();
        Folder child = top.children.get(1);
        child.children.get(0).owner = child.owner;
        assertNeverNull(child, "parent");
        assertNotShared(top, "children[].owner");
        assertNeverNull(Collections.singletonMap("top", top), "value -> children -> Folder.parent");
        assertTree(Arrays.asList(child, top), "children");
        assertTree(links(3, new LastLink()), "next", "branches");
    }

    private static Link links(int length, Link last) {
        Link first = last;
        for (int link = 1; link < length; link++) {
            Link second = first;
            first = new Link();
            first.next = second;
        }
        return first;
    }

    static void ring() {
        Link last = new LastLink();
        last.next = links(100_000, last);
        assertTree(last.next, "next");
    }

    static void withParents() {
        assertTree(folders(), "children", "parent");
    }

    static void nullInSubclass() {
        assertNeverNull(links(3, new LastLink()), "Link.next");
    }

    static void nullsInCollections() {
        Map<String, List<Owner>> owners = new HashMap<>();
        owners.put("a secret key", new ArrayList<>(Arrays.asList(new Owner(), null, null, null, null)));
        assertNeverNull(owners, "value[]");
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

    static void misspeltClass() {
        assertNeverNull(folders(), "Foldr.owner");
    }

    static void misspeltLink() {
        assertTree(folders(), "childern");
    }

    static void empty() {
        assertNotShared(new Folder(), "children[].owner");
    }

    static void snapshots() {
        HeapAssert.snapshot(Paths.get("maps", "heap.json.gz"));
        HeapAssert.snapshot(Paths.get("maps", "heap.html"));
    }
}
