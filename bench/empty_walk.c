/* The floor for any walk: FollowReferences with a callback that does nothing. The option names a file for its time. */

#include <jvmti.h>
#include <stdio.h>
#include <time.h>

static jint JNICALL visit(jvmtiHeapReferenceKind kind, const jvmtiHeapReferenceInfo *info, jlong class_tag,
                          jlong referrer_class_tag, jlong size, jlong *tag, jlong *referrer_tag, jint length,
                          void *data) {
    return JVMTI_VISIT_OBJECTS;
}

static double milliseconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return now.tv_sec * 1e3 + now.tv_nsec / 1e6;
}

JNIEXPORT jint JNICALL Agent_OnAttach(JavaVM *vm, char *file, void *reserved) {
    jvmtiEnv *env;
    jvmtiCapabilities capabilities = {.can_tag_objects = 1};
    jvmtiHeapCallbacks callbacks = {.heap_reference_callback = visit};
    if ((*vm)->GetEnv(vm, (void **)&env, JVMTI_VERSION_1_2) || (*env)->AddCapabilities(env, &capabilities)) {
        return JNI_ERR;
    }
    double start = milliseconds();
    jvmtiError error = (*env)->FollowReferences(env, 0, NULL, NULL, &callbacks, NULL);
    double pause = milliseconds() - start;
    (*env)->DisposeEnvironment(env);

    FILE *out = error ? NULL : fopen(file, "w");
    if (!out) {
        return JNI_ERR;
    }
    fprintf(out, "%f\n", pause);
    return fclose(out) ? JNI_ERR : JNI_OK;
}
