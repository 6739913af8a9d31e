// Every call of the header, rightly and wrongly used. It runs in an empty folder.
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "inverq.h"

#define CHECK(holds)                                                             \
    if (!(holds)) {                                                              \
        fprintf(stderr, "line %d: %s\n", __LINE__, inverq_error_message());      \
        exit(1);                                                                 \
    }
#define OK(call) CHECK((call) == INVERQ_OK)
#define FAILS(call, status, text) CHECK((call) == status && strstr(inverq_error_message(), text))

// The objects 0 to 9 at 0 to 9, with their square as a kept value.
static inverq_database *line(void) {
    inverq_schema *schema;
    inverq_builder *builder;
    inverq_database *database;
    const char *axes[] = {"t"}, *kept[] = {"square"}, *broken[] = {"\xff"};
    const double weight = 2;
    OK(inverq_schema_new(1, &schema));
    OK(inverq_schema_axes(schema, axes, 1));
    OK(inverq_schema_keep(schema, kept, 1));
    FAILS(inverq_schema_keep(schema, broken, 1), INVERQ_INVALID, "UTF-8");
    OK(inverq_schema_weights(schema, &weight, 1));
    OK(inverq_schema_page_size(schema, 3000));
    FAILS(inverq_builder_in_memory(schema, &builder), INVERQ_INVALID, "3000");
    CHECK(builder == NULL);
    OK(inverq_schema_page_size(schema, 2048));
    OK(inverq_builder_create("line.iqdb", schema, &builder));
    OK(inverq_builder_memory(builder, 1 << 20));
    for (int i = 0; i < 10; i++) {
        const double x = i;
        const inverq_value square = {.kind = INVERQ_INTEGER, .integer = i * i};
        OK(inverq_builder_insert(builder, inverq_integer_id(i), &x, 1, &square, 1));
    }
    OK(inverq_builder_finish(builder, &database));
    FAILS(inverq_builder_create("line.iqdb", schema, &builder), INVERQ_IO, "line.iqdb");
    OK(inverq_schema_normalize(schema));
    FAILS(inverq_builder_in_memory(schema, &builder), INVERQ_INVALID, "exclude each other");
    inverq_schema_free(schema);
    return database;
}

// Consumes an answer, and spells its ids as digits.
static const char *digits(inverq_answer *answer) {
    static char text[16];
    size_t len;
    inverq_hit hit;
    OK(inverq_answer_len(answer, &len));
    for (size_t i = 0; i < len; i++) {
        OK(inverq_answer_get(answer, i, &hit));
        text[i] = hit.id.text.bytes ? '?' : '0' + hit.id.integer;
    }
    text[len] = 0;
    FAILS(inverq_answer_get(answer, len, &hit), INVERQ_INVALID, "no object");
    inverq_answer_free(answer);
    return text;
}

static void expect(const inverq_snapshot *snapshot, inverq_query *query, const char *ids) {
    inverq_answer *answer;
    uint64_t count;
    OK(inverq_snapshot_query(snapshot, query, &answer));
    OK(inverq_snapshot_count(snapshot, query, &count));
    CHECK(strcmp(digits(answer), ids) == 0 && count == strlen(ids));
    inverq_query_free(query);
}

static void expect_inverse(const inverq_snapshot *snapshot, inverq_inverse *query, const char *ids) {
    inverq_answer *answer;
    OK(inverq_snapshot_inverse(snapshot, query, &answer));
    CHECK(strcmp(digits(answer), ids) == 0);
    inverq_inverse_free(query);
}

static void forward_queries(const inverq_snapshot *snapshot) {
    inverq_query *query;
    const double between = 4.5, near = 4.25, end = 7;
    OK(inverq_query_range(&near, 1, 2.5, &query));
    expect(snapshot, query, "453");
    OK(inverq_query_window(&near, &end, 1, &query));
    expect(snapshot, query, "567");
    OK(inverq_query_skyline(&near, 1, &query));
    expect(snapshot, query, "4");
    OK(inverq_query_knn(&between, 1, 3, &query));
    expect(snapshot, query, "4536");
    OK(inverq_query_knn(&between, 1, 3, &query));
    FAILS(inverq_query_ties(query, 7), INVERQ_INVALID, "7 is no rule");
    OK(inverq_query_ties(query, INVERQ_TIES_EXCLUDE));
    expect(snapshot, query, "45");
}

static void inverse_queries(const inverq_snapshot *snapshot) {
    inverq_inverse *query;
    inverq_answer *answer;
    const inverq_id ids[] = {inverq_integer_id(3), inverq_text_id("5"), inverq_text_id("nobody")};
    const double between = 4.5;
    for (uint32_t algorithm = INVERQ_ALGORITHM_AUTO; algorithm <= INVERQ_ALGORITHM_SCAN; algorithm++) {
        OK(inverq_inverse_knn(2, &query));
        OK(inverq_inverse_ids(query, ids, 2));
        OK(inverq_inverse_algorithm(query, algorithm));
        expect_inverse(snapshot, query, "4");
    }
    OK(inverq_inverse_range(2, &query));
    OK(inverq_inverse_ids(query, ids, 2));
    OK(inverq_inverse_at_least(query, 1));
    expect_inverse(snapshot, query, "426");
    OK(inverq_inverse_range(2, &query));
    OK(inverq_inverse_ids(query, ids, 1));
    OK(inverq_inverse_without(query, ids + 1, 1));
    expect_inverse(snapshot, query, "2");
    OK(inverq_inverse_skyline(&query));
    OK(inverq_inverse_point(query, &between, 1));
    expect_inverse(snapshot, query, "45");
    OK(inverq_inverse_topk(4, &query));
    OK(inverq_inverse_ids(query, ids, 1));
    OK(inverq_inverse_probes(query, snapshot));
    OK(inverq_inverse_ties(query, INVERQ_TIES_EXCLUDE));
    expect_inverse(snapshot, query, "123456789");
    OK(inverq_inverse_skyline(&query));
    OK(inverq_inverse_ids(query, ids, 3));
    FAILS(inverq_snapshot_inverse(snapshot, query, &answer), INVERQ_UNKNOWN_ID, "nobody");
    CHECK(answer == NULL);
    inverq_inverse_free(query);
}

static void transactions(const inverq_database *database) {
    inverq_transaction *change, *second;
    inverq_open_options *options;
    inverq_database *other;
    inverq_snapshot *snapshot;
    const double x = 20, nan = NAN;
    const inverq_value text = {.kind = INVERQ_TEXT, .text = {"a\0b", 3}}, odd = {.kind = 9};
    uint64_t number;
    OK(inverq_open_options_new(&options));
    OK(inverq_open_options_io(options, INVERQ_IO_MMAP));
    OK(inverq_open_options_pool_pages(options, 4));
    OK(inverq_open_options_busy_timeout(options, 1));
    OK(inverq_database_open_with("line.iqdb", options, &other));
    inverq_open_options_free(options);

    OK(inverq_database_write(database, &change));
    FAILS(inverq_database_write(other, &second), INVERQ_BUSY, "another writer");
    OK(inverq_transaction_delete(change, inverq_integer_id(0)));
    inverq_transaction_free(change);

    OK(inverq_database_write(database, &change));
    FAILS(inverq_transaction_insert(change, inverq_integer_id(0), &x, 1, &text, 1), INVERQ_DUPLICATE_ID, "0");
    FAILS(inverq_transaction_insert(change, inverq_text_id("a"), &nan, 1, &text, 1), INVERQ_INVALID, "NaN");
    FAILS(inverq_transaction_insert(change, inverq_text_id("a"), &x, 1, &odd, 1), INVERQ_INVALID, "kind");
    FAILS(inverq_transaction_insert(change, inverq_text_id(NULL), &x, 1, &text, 1), INVERQ_INVALID, "NULL");
    FAILS(inverq_transaction_insert(change, inverq_text_id("a"), NULL, 1, &text, 1), INVERQ_INVALID, "NULL");
    OK(inverq_transaction_replace(change, inverq_integer_id(9), &x, 1, &text, 1));
    OK(inverq_transaction_next_id(change, &number));
    CHECK(number == 10);
    OK(inverq_transaction_commit(change));
    OK(inverq_database_compact(other));
    OK(inverq_database_read(other, &snapshot));
    inverq_database_free(other);

    inverq_query *query;
    inverq_answer *answer;
    inverq_hit hit;
    inverq_value value;
    OK(inverq_snapshot_check(snapshot));
    OK(inverq_query_skyline(&x, 1, &query));
    OK(inverq_snapshot_query(snapshot, query, &answer));
    inverq_query_free(query);
    inverq_snapshot_free(snapshot);
    OK(inverq_answer_get(answer, 0, &hit));
    CHECK(hit.id.integer == 9 && hit.position[0] == x && isnan(hit.distance) && hit.kept_len == 1);
    OK(inverq_answer_kept(answer, 0, 0, &value));
    CHECK(value.kind == INVERQ_TEXT && value.text.len == 3 && memcmp(value.text.bytes, "a\0b", 3) == 0);
    FAILS(inverq_answer_kept(answer, 0, 1, &value), INVERQ_INVALID, "column");
    OK(inverq_answer_stat(answer, INVERQ_STAT_PAGE_ACCESSES, &number));
    CHECK(number == 1);
    FAILS(inverq_answer_stat(answer, 99, &number), INVERQ_INVALID, "99");
    inverq_answer_free(answer);
}

static void maintenance(const inverq_database *database) {
    inverq_compact_options *options;
    inverq_database *copy;
    inverq_snapshot *snapshot;
    OK(inverq_compact_options_new(&options));
    OK(inverq_compact_options_memory(options, 1 << 20));
    OK(inverq_database_compact_with(database, options));
    inverq_compact_options_free(options);
    OK(inverq_database_backup(database, "copy.iqdb"));
    FAILS(inverq_database_backup(database, "copy.iqdb"), INVERQ_IO, "copy.iqdb");
    OK(inverq_database_force_backup(database, "copy.iqdb"));
    OK(inverq_database_open("copy.iqdb", &copy));
    OK(inverq_database_read(copy, &snapshot));
    OK(inverq_snapshot_check(snapshot));
    inverq_snapshot_free(snapshot);
    inverq_database_free(copy);
}

static void radii(void) {
    inverq_schema *schema;
    inverq_builder *builder;
    inverq_database *database;
    inverq_compact_options *options;
    inverq_snapshot *snapshot;
    inverq_inverse *inverse;
    inverq_answer *answer;
    inverq_hit hit;
    const uint64_t ranks[] = {1, 2, 3, 4, 5};
    const double address = 6.5;
    OK(inverq_schema_new(1, &schema));
    FAILS(inverq_schema_radius(schema, NULL), INVERQ_INVALID, "NULL");
    OK(inverq_schema_radius(schema, "reach"));
    OK(inverq_schema_knn_radii(schema, ranks, 2));
    OK(inverq_builder_in_memory(schema, &builder));
    inverq_schema_free(schema);
    // Each object reaches half as far as it is from 0.
    for (int i = 0; i < 7; i++) {
        const double x = i;
        const inverq_value reach = {.kind = INVERQ_FLOAT, .number = x / 2};
        OK(inverq_builder_insert(builder, inverq_integer_id(i), &x, 1, &reach, 1));
    }
    OK(inverq_builder_finish(builder, &database));
    OK(inverq_compact_options_new(&options));
    OK(inverq_compact_options_knn_radii(options, ranks, 5));
    FAILS(inverq_database_compact_with(database, options), INVERQ_INVALID, "at most 4");
    inverq_compact_options_free(options);

    OK(inverq_database_read(database, &snapshot));
    OK(inverq_inverse_own_radius(&inverse));
    OK(inverq_inverse_point(inverse, &address, 1));
    OK(inverq_inverse_ids_only(inverse));
    OK(inverq_snapshot_inverse(snapshot, inverse, &answer));
    OK(inverq_answer_get(answer, 0, &hit));
    CHECK(hit.dimensions == 0 && hit.kept_len == 0 && strcmp(digits(answer), "65") == 0);
    inverq_inverse_free(inverse);
    inverq_snapshot_free(snapshot);
    inverq_database_free(database);
}

// Among the odd objects, 3 and 7 have 5 as a nearest neighbour. So do the even probes 4 and 6.
static void filters_and_sums(const inverq_snapshot *snapshot) {
    inverq_filter *odd, *even, *wrong;
    inverq_inverse *inverse;
    inverq_query *query;
    inverq_answer *answer;
    inverq_member_indices members;
    inverq_value sum;
    uint64_t count;
    const inverq_value nine = {.kind = INVERQ_INTEGER, .integer = 9};
    const inverq_id five = inverq_integer_id(5), one = inverq_integer_id(1);
    const double origin = 0;
    OK(inverq_filter_new("id IN (1, 3, 5, 7, ?)", &odd));
    OK(inverq_filter_bind(odd, &nine));
    OK(inverq_filter_new("square IN (0, 4, 16, 36, 64)", &even));
    OK(inverq_filter_new("cube > 1", &wrong));
    OK(inverq_query_knn(&origin, 1, 2, &query));
    OK(inverq_query_filter(query, odd));
    OK(inverq_snapshot_query(snapshot, query, &answer));
    CHECK(strcmp(digits(answer), "13") == 0);
    OK(inverq_query_filter(query, wrong));
    FAILS(inverq_snapshot_query(snapshot, query, &answer), INVERQ_INVALID, "square");

    OK(inverq_inverse_knn(1, &inverse));
    OK(inverq_inverse_ids(inverse, &five, 1));
    OK(inverq_inverse_filter(inverse, odd));
    OK(inverq_snapshot_inverse_sum(snapshot, inverse, "square", &sum));
    CHECK(sum.kind == INVERQ_INTEGER && sum.integer == 9 + 49);
    OK(inverq_inverse_probes_filter(inverse, even));
    OK(inverq_snapshot_inverse_count(snapshot, inverse, &count));
    CHECK(count == 2);
    OK(inverq_inverse_ids(inverse, &one, 1));
    OK(inverq_inverse_at_least(inverse, 1));
    OK(inverq_inverse_with_members(inverse));
    OK(inverq_snapshot_inverse(snapshot, inverse, &answer));
    // Probe 2 comes first, since it ties with 4 in distance. It has the second member, object 1.
    OK(inverq_answer_members(answer, 0, &members));
    CHECK(members.len == 1 && members.indices[0] == 1 && strcmp(digits(answer), "2406") == 0);

    inverq_join *join;
    inverq_influence *influence;
    inverq_hit hit;
    size_t len;
    OK(inverq_join_range(1, &join));
    inverq_join_free(join);
    OK(inverq_join_knn(1, &join));
    OK(inverq_join_ties(join, INVERQ_TIES_INCLUDE));
    OK(inverq_join_probes(join, snapshot));
    OK(inverq_join_filter(join, odd));
    OK(inverq_join_probes_filter(join, even));
    OK(inverq_snapshot_influence(snapshot, join, "square", &influence));
    OK(inverq_influence_len(influence, &len));
    OK(inverq_influence_get(influence, 2, &hit));
    OK(inverq_influence_count(influence, 2, &count));
    OK(inverq_influence_sum(influence, 2, &sum));
    CHECK(len == 5 && hit.id.integer == 5 && count == 2 && sum.integer == 16 + 36);
    OK(inverq_influence_kept(influence, 2, 0, &sum));
    CHECK(sum.integer == 25);
    FAILS(inverq_influence_count(influence, 5, &count), INVERQ_INVALID, "no object 5");
    inverq_influence_free(influence);
    inverq_join_free(join);
    inverq_inverse_free(inverse);
    inverq_query_free(query);
    inverq_filter_free(odd);
    inverq_filter_free(even);
    inverq_filter_free(wrong);
}

static void objects_info_and_regions(const inverq_snapshot *snapshot) {
    inverq_object *object;
    inverq_hit hit;
    inverq_value square;
    FAILS(inverq_snapshot_get(snapshot, inverq_text_id("x"), &object), INVERQ_UNKNOWN_ID, "x");
    OK(inverq_snapshot_get(snapshot, inverq_integer_id(4), &object));
    OK(inverq_object_get(object, &hit));
    OK(inverq_object_kept(object, 0, &square));
    CHECK(hit.position[0] == 4 && square.integer == 16);
    inverq_object_free(object);

    inverq_info *info;
    inverq_text axis, kept, radius;
    uint64_t number;
    double weight;
    OK(inverq_snapshot_info(snapshot, &info));
    OK(inverq_info_number(info, INVERQ_INFO_PAGE_SIZE, &number));
    OK(inverq_info_axis(info, 0, &axis));
    OK(inverq_info_kept(info, 0, &kept));
    OK(inverq_info_radius(info, &radius));
    OK(inverq_info_weight(info, 0, &weight));
    CHECK(number == 2048 && axis.bytes[0] == 't' && kept.len == 6 && radius.len == 0 && weight == 2);
    FAILS(inverq_info_knn_radii(info, 0, &number), INVERQ_INVALID, "no stored k");
    inverq_info_free(info);

    // Object 4 is the nearest from 3.5 to 4.5.
    inverq_inverse *inverse;
    inverq_region *region;
    inverq_region_box box;
    inverq_region_volume volume;
    size_t len;
    const inverq_id four = inverq_integer_id(4);
    OK(inverq_inverse_knn(1, &inverse));
    OK(inverq_inverse_ids(inverse, &four, 1));
    OK(inverq_snapshot_region(snapshot, inverse, 0.01, &region));
    OK(inverq_region_get_volume(region, &volume));
    OK(inverq_region_len(region, INVERQ_REGION_INSIDE, &len));
    OK(inverq_region_get(region, INVERQ_REGION_INSIDE, len - 1, &box));
    CHECK(volume.min > 0.98 && volume.max < 1.02 && box.min[0] >= 3.5 && box.max[0] <= 4.5);
    inverq_region_free(region);
    inverq_inverse_free(inverse);
}

int main(int argc, char **argv) {
    inverq_database *database = line(), *none;
    inverq_snapshot *snapshot;
    inverq_schema *schema;
    uint64_t len;
    size_t dimensions;
    OK(inverq_database_read(database, &snapshot));
    transactions(database);
    maintenance(database);
    radii();
    OK(inverq_snapshot_len(snapshot, &len));
    OK(inverq_snapshot_dimensions(snapshot, &dimensions));
    CHECK(len == 10 && dimensions == 1 && argc == 1 && strchr(inverq_version(), '.'));
    forward_queries(snapshot);
    inverse_queries(snapshot);
    filters_and_sums(snapshot);
    objects_info_and_regions(snapshot);
    FAILS(inverq_database_open("missing.iqdb", &none), INVERQ_IO, "missing.iqdb");
    FAILS(inverq_database_open(argv[0], &none), INVERQ_NOT_AN_INDEX, "not an inverq index");
    OK(inverq_schema_geo(&schema));
    inverq_schema_free(schema);
    inverq_snapshot_free(snapshot);
    inverq_database_free(database);
    return 0;
}
