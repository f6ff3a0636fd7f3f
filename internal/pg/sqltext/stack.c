#include <pthread.h>
#include <stdlib.h>
#ifdef __GLIBC__
#include <malloc.h>
#endif

#include "_cgo_export.h"

// Only the pages that are used take memory.
enum { stackSize = 16 << 20 };

static void *serve(void *unused) {
	sqltextServeDeepWork();
	return unused;
}

int sqltextStartThread(void) {
	pthread_attr_t attributes;
	pthread_t thread;
	int code = pthread_attr_init(&attributes);
	if (code != 0) {
		return code;
	}
	if ((code = pthread_attr_setstacksize(&attributes, stackSize)) == 0) {
		code = pthread_create(&thread, &attributes, serve, NULL);
	}
	pthread_attr_destroy(&attributes);
	return code;
}

void sqltextTrimHeap(void) {
#ifdef __GLIBC__
	malloc_trim(0);
#endif
}
