/** Assertions on the heap of the running JVM. {@link heapabs.HeapAssert} has them all. */
package heapabs;
