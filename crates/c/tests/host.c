// What a host program may do around the library: fork, and limit its memory.
#define _POSIX_C_SOURCE 200809L
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include "inverq.h"

#define CHECK(holds)                                                             \
    if (!(holds)) {                                                              \
        fprintf(stderr, "line %d: %s\n", __LINE__, inverq_error_message());      \
        exit(1);                                                                 \
    }
#define OK(call) CHECK((call) == INVERQ_OK)

enum { OBJECTS = 1000000 };

static inverq_database *line(void) {
    inverq_schema *schema;
    inverq_builder *builder;
    inverq_database *database;
    OK(inverq_schema_new(1, &schema));
    OK(inverq_builder_create("line.iqdb", schema, &builder));
    OK(inverq_builder_memory(builder, 1 << 20));
    for (int i = 0; i < OBJECTS; i++) {
        const double x = i;
        OK(inverq_builder_insert(builder, inverq_integer_id(i), &x, 1, NULL, 0));
    }
    OK(inverq_builder_finish(builder, &database));
    inverq_schema_free(schema);
    return database;
}

// Returns 1 in the child, which ends if it hangs. Returns 0 in the parent once the child succeeded.
static int in_child(void) {
    int status;
    if (fork() == 0) {
        alarm(60);
        return 1;
    }
    CHECK(wait(&status) > 0 && status == 0);
    return 0;
}

// Asks for the objects within `eps` of the first.
static inverq_status ask(const inverq_database *database, double eps) {
    const double origin = 0;
    inverq_snapshot *snapshot;
    inverq_query *query;
    inverq_answer *answer;
    OK(inverq_database_read(database, &snapshot));
    OK(inverq_query_range(&origin, 1, eps, &query));
    const inverq_status status = inverq_snapshot_query(snapshot, query, &answer);
    inverq_answer_free(answer);
    inverq_query_free(query);
    inverq_snapshot_free(snapshot);
    return status;
}

// Takes all that the allocator can give without more address space, then allows 24 MB more.
static void leave_little_memory(void) {
    struct rlimit limit;
    unsigned long pages;
    FILE *sizes = fopen("/proc/self/statm", "r");
    CHECK(sizes && fscanf(sizes, "%lu", &pages) == 1 && getrlimit(RLIMIT_AS, &limit) == 0);
    limit.rlim_cur = pages * sysconf(_SC_PAGESIZE);
    CHECK(setrlimit(RLIMIT_AS, &limit) == 0);
    while (malloc(1 << 20)) {
    }
    limit.rlim_cur += 24 << 20;
    CHECK(setrlimit(RLIMIT_AS, &limit) == 0);
}

int main(void) {
    inverq_database *database = line();
    inverq_transaction *transaction;

    // The parent has used the pool of threads, which the child does not have.
    if (in_child()) {
        OK(inverq_database_compact(database));
        return 0;
    }

    OK(inverq_database_write(database, &transaction));
    OK(inverq_transaction_delete(transaction, inverq_integer_id(7)));
    if (in_child()) {
        CHECK(inverq_transaction_commit(transaction) == INVERQ_INVALID);
        CHECK(strstr(inverq_error_message(), "parent process"));
        inverq_database_free(database);
        return 0;
    }
    OK(inverq_transaction_commit(transaction));

    if (in_child()) {
        leave_little_memory();
        CHECK(ask(database, OBJECTS) == INVERQ_OUT_OF_MEMORY);
        OK(ask(database, 10));
        return 0;
    }
    inverq_database_free(database);
    return 0;
}
