// inverq: an embedded spatial database that answers inverse queries.
//
// A function that can fail returns an inverq_status, and gives its result through its last
// argument. After a failure, a handle that was to be given is NULL, and inverq_error_message
// says why.
//
// A handle is yours until you pass it to its _free function, or to one that says it consumes it.
// Handles can be freed in any order. Arguments are copied, so they need only last for the call.
//
// A NULL pointer is an error, unless it is for an array of length 0 or is being freed. Text is UTF-8.
//
// Threads may share a handle that they pass as const. Any other is for one thread at a time.
//
// A child of fork may use or free every handle that it inherits, and cannot harm its parent. A
// database works there. A transaction or a builder gives INVERQ_INVALID, and so does a snapshot if
// the index has changed before the child first uses it.

#ifndef INVERQ_H
#define INVERQ_H

// cbindgen makes this file from crates/c/src: see crates/c/tests/header.rs.

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

// How often the query asked the pool for a page of a tree.
#define INVERQ_STAT_PAGE_ACCESSES 0

// How many of the page accesses had to be read from the file.
#define INVERQ_STAT_PAGE_READS 1

// The pages read to find members by id, and ids and columns for the answer.
#define INVERQ_STAT_LOOKUP_READS 2

// The time that the query took, in nanoseconds.
#define INVERQ_STAT_ELAPSED 3

// The probes of an inverse query that pruning has left.
#define INVERQ_STAT_CANDIDATES 4

// How many searches of the tree it took to decide the candidates.
#define INVERQ_STAT_REFINEMENTS 5

// The page reads that the refinements made.
#define INVERQ_STAT_REFINEMENT_READS 6

// The time that the refinements took, in nanoseconds.
#define INVERQ_STAT_REFINEMENT_ELAPSED 7

// Positioned reads, which is the default.
#define INVERQ_IO_POOL 0

// Copies from a memory map. A file that is cut short kills the process.
#define INVERQ_IO_MMAP 1

// Reads that bypass the system's cache, for measuring.
#define INVERQ_IO_DIRECT 2

// The number of objects.
#define INVERQ_INFO_COUNT 0

// The number of coordinates in a position.
#define INVERQ_INFO_DIMENSIONS 1

// 1 if positions are longitude and latitude, and otherwise 0.
#define INVERQ_INFO_GEO 2

// The number of kept columns.
#define INVERQ_INFO_KEPT 3

// The number of values of k for which radii are stored.
#define INVERQ_INFO_KNN_RADII 4

// The size of a page, in bytes.
#define INVERQ_INFO_PAGE_SIZE 5

// The size of the file, in pages.
#define INVERQ_INFO_PAGES 6

// The number of levels in the tree.
#define INVERQ_INFO_HEIGHT 7

// The number of the commit.
#define INVERQ_INFO_COMMIT 8

// 1 if a meta page is damaged, so that a later commit may have been lost, and otherwise 0.
#define INVERQ_INFO_FELL_BACK 9

// Objects that tie for rank k are in a result. This is the default.
#define INVERQ_TIES_INCLUDE 0

// An object is in a result if at most k, itself among them, are as good or better.
#define INVERQ_TIES_EXCLUDE 1

// inverq's own algorithms, which are usually the fastest. This is the default.
#define INVERQ_ALGORITHM_AUTO 0

// The paper's multi-query filtering.
#define INVERQ_ALGORITHM_MQF 1

// The paper's single-query filtering.
#define INVERQ_ALGORITHM_SQF 2

// The paper's naive baseline.
#define INVERQ_ALGORITHM_NAIVE 3

// The definition, with no pruning.
#define INVERQ_ALGORITHM_SCAN 4

// Every point of these boxes qualifies.
#define INVERQ_REGION_INSIDE 0

// These boxes hold the other points that qualify, and some that do not.
#define INVERQ_REGION_BOUNDARY 1

// In these boxes, a point qualifies only if two members tie exactly for rank k there.
#define INVERQ_REGION_TIES 2

// No value.
#define INVERQ_NULL 0

// `integer` is 0 or 1.
#define INVERQ_BOOL 1

// The value is `integer`.
#define INVERQ_INTEGER 2

// The value is `number`.
#define INVERQ_FLOAT 3

// The value is `text`.
#define INVERQ_TEXT 4

// How a call ended. Later releases may add failures.
typedef enum {
  // It succeeded.
  INVERQ_OK = 0,
  // An argument is NULL, or breaks a rule or a limit.
  INVERQ_INVALID = 1,
  // No object has the id.
  INVERQ_UNKNOWN_ID = 2,
  // The id would name two objects.
  INVERQ_DUPLICATE_ID = 3,
  // Another writer kept the index for longer than the busy timeout.
  INVERQ_BUSY = 4,
  // The operating system refused.
  INVERQ_IO = 5,
  // The file is not an inverq index.
  INVERQ_NOT_AN_INDEX = 6,
  // The file needs a later release.
  INVERQ_NEWER_FORMAT = 7,
  // The file is not as it was written.
  INVERQ_DAMAGED = 8,
  // A bug in inverq. Free the handles that the call could change.
  INVERQ_INTERNAL = 9,
  // There is not enough memory. Nothing has changed.
  INVERQ_OUT_OF_MEMORY = 10,
} inverq_status;

// The objects that a query found, sorted by distance and then id.
typedef struct inverq_answer inverq_answer;

// Builds a new index from many objects at once, on all cores.
typedef struct inverq_builder inverq_builder;

// How to compact an index.
typedef struct inverq_compact_options inverq_compact_options;

// An open index.
typedef struct inverq_database inverq_database;

// A condition in a part of SQL, such as "kind = 'shop' AND staff > ?". Queries that share a filter share
// the work of applying it.
typedef struct inverq_filter inverq_filter;

// All objects in order of id, each with the number of its probes and their sum.
typedef struct inverq_influence inverq_influence;

// The description of an index. Text from it is valid until it is freed.
typedef struct inverq_info inverq_info;

// An inverse query: which probes have all the members in their result?
typedef struct inverq_inverse inverq_inverse;

// The forward query of every probe. By default the probes are the index's own objects.
typedef struct inverq_join inverq_join;

// All that an index holds about one object.
typedef struct inverq_object inverq_object;

// How to open an index.
typedef struct inverq_open_options inverq_open_options;

// A forward query: what does one point have in its result?
typedef struct inverq_query inverq_query;

// The part of space in which a probe has all the members in its result, as lists of boxes.
typedef struct inverq_region inverq_region;

// The space, the columns and the page size of a new index. They are checked when a build starts.
typedef struct inverq_schema inverq_schema;

// One committed state, which never changes. While it lives, pages that are freed are not reused.
typedef struct inverq_snapshot inverq_snapshot;

// Changes that take effect together. One that is refused has no effect, and the others stand.
typedef struct inverq_transaction inverq_transaction;

// Text of `len` bytes. It need not end in a NUL, and that from inverq does not.
typedef struct {
  // The first byte.
  const char *bytes;
  // The number of bytes.
  size_t len;
} inverq_text;

// The name of an object: its text, or where `text.bytes` is NULL, its integer. Text that spells
// an integer from 0 to 2^63 - 1 in the usual way is that integer.
typedef struct {
  // The id, if it is an integer.
  uint64_t integer;
  // The id, if it is text.
  inverq_text text;
} inverq_id;

// One object. Its pointers are valid until the handle that it came from is freed.
typedef struct {
  // The object's id.
  inverq_id id;
  // The object's coordinates, as they were given.
  const double *position;
  // The number of coordinates.
  size_t dimensions;
  // The distance from the point, or from the farthest member. NaN if the query has no distances.
  double distance;
  // The number of kept columns.
  size_t kept_len;
} inverq_hit;

// One object's value in a kept column.
typedef struct {
  // One of INVERQ_NULL to INVERQ_TEXT, which says what field counts.
  uint32_t kind;
  // An integer or a boolean.
  int64_t integer;
  // Any other number.
  double number;
  // Text.
  inverq_text text;
} inverq_value;

// Some members of a query, each by its index from 0. The ids count first, and then the points.
typedef struct {
  // The indices, rising. They are valid until the answer is freed.
  const size_t *indices;
  // Their number.
  size_t len;
} inverq_member_indices;

// A closed box. Its pointers are valid until the region is freed.
typedef struct {
  // The lowest corner.
  const double *min;
  // The highest corner.
  const double *max;
  // The number of coordinates of each.
  size_t dimensions;
} inverq_region_box;

// The bounds on a region's volume. On a geographic index, that is an area in square metres.
typedef struct {
  // The volume of the inside.
  double min;
  // The volume of the inside and the boundary.
  double max;
  // The boundary's share. It is above the tolerance if the region is too thin to resolve.
  double undecided;
} inverq_region_volume;

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

// The number of objects.
inverq_status inverq_answer_len(const inverq_answer *answer, size_t *out);

// Object `i`, from 0.
inverq_status inverq_answer_get(const inverq_answer *answer, size_t i, inverq_hit *out);

// The value of object `i` in a kept column. Its text is valid until the answer is freed.
inverq_status inverq_answer_kept(const inverq_answer *answer,
                                 size_t i,
                                 size_t column,
                                 inverq_value *out);

// The members that probe `i` has. There are none unless the query had inverq_inverse_with_members.
inverq_status inverq_answer_members(const inverq_answer *answer,
                                    size_t i,
                                    inverq_member_indices *out);

// What the query cost, by one of the INVERQ_STAT_ constants.
inverq_status inverq_answer_stat(const inverq_answer *answer, uint32_t stat, uint64_t *out);

// Frees an answer.
void inverq_answer_free(inverq_answer *answer);

// Euclidean space with 1 to 64 dimensions.
inverq_status inverq_schema_new(size_t dimensions, inverq_schema **out);

// Longitude and latitude in degrees, with distances in metres along great circles.
inverq_status inverq_schema_geo(inverq_schema **out);

// Multiplies differences on each axis by a positive weight.
inverq_status inverq_schema_weights(inverq_schema *schema, const double *weights, size_t len);

// Sets the weights so that the objects of the build span 1 on each axis.
inverq_status inverq_schema_normalize(inverq_schema *schema);

// Names the coordinates.
inverq_status inverq_schema_axes(inverq_schema *schema, const char *const *names, size_t len);

// Names columns whose values are kept with each object, and come back with answers.
inverq_status inverq_schema_keep(inverq_schema *schema, const char *const *names, size_t len);

// Gives each object a radius of its own from a kept column, for inverq_inverse_own_radius. If
// inverq_schema_keep does not name the column, it is added after the others.
inverq_status inverq_schema_radius(inverq_schema *schema, const char *column);

// Stores each object's distance to its k-th nearest neighbour, for up to four values of k. That
// makes inverse kNN queries for those much faster, and changes slower.
inverq_status inverq_schema_knn_radii(inverq_schema *schema, const uint64_t *ranks, size_t len);

// Sets the page size: a power of two from 1,024, the default, to 65,536 bytes.
inverq_status inverq_schema_page_size(inverq_schema *schema, size_t bytes);

// Frees a schema.
void inverq_schema_free(inverq_schema *schema);

// Starts an index at `path`, where no file may exist.
inverq_status inverq_builder_create(const char *path,
                                    const inverq_schema *schema,
                                    inverq_builder **out);

// Starts an index that, once finished, replaces any file at `path`.
inverq_status inverq_builder_force_create(const char *path,
                                          const inverq_schema *schema,
                                          inverq_builder **out);

// Starts an index that lives in memory alone.
inverq_status inverq_builder_in_memory(const inverq_schema *schema, inverq_builder **out);

// Limits the memory for objects, 1 GiB by default. Call this before the first object.
inverq_status inverq_builder_memory(inverq_builder *builder, size_t bytes);

// Adds an object, with a value for each kept column. A repeated id is reported at the finish.
inverq_status inverq_builder_insert(inverq_builder *builder,
                                    inverq_id id,
                                    const double *position,
                                    size_t dimensions,
                                    const inverq_value *kept,
                                    size_t kept_len);

// Writes the index, makes it durable, and opens it. This consumes the builder, even if it fails.
inverq_status inverq_builder_finish(inverq_builder *builder, inverq_database **out);

// Gives up a build, which leaves no file.
void inverq_builder_free(inverq_builder *builder);

// The default options.
inverq_status inverq_open_options_new(inverq_open_options **out);

// Sets how pages get into the pool: one of the INVERQ_IO_ constants.
inverq_status inverq_open_options_io(inverq_open_options *options, uint32_t io);

// Sets how many pages the pool holds. The default is 64 MiB of them.
inverq_status inverq_open_options_pool_pages(inverq_open_options *options, size_t pages);

// Sets how long a writer waits for another. The default is five seconds.
inverq_status inverq_open_options_busy_timeout(inverq_open_options *options, uint64_t milliseconds);

// Frees the options for opening an index.
void inverq_open_options_free(inverq_open_options *options);

// Opens an index, which reads a few pages whatever its size.
inverq_status inverq_database_open(const char *path, inverq_database **out);

// Opens an index as inverq_database_open does, but with options.
inverq_status inverq_database_open_with(const char *path,
                                        const inverq_open_options *options,
                                        inverq_database **out);

// The newest committed state. This never waits for a writer.
inverq_status inverq_database_read(const inverq_database *database, inverq_snapshot **out);

// Starts a transaction. There is one at a time, among all threads and processes.
inverq_status inverq_database_write(const inverq_database *database, inverq_transaction **out);

// Frees a database. Its snapshots and its transaction go on working.
void inverq_database_free(inverq_database *database);

// Adds an object whose id is not taken, with a value for each kept column.
inverq_status inverq_transaction_insert(inverq_transaction *transaction,
                                        inverq_id id,
                                        const double *position,
                                        size_t dimensions,
                                        const inverq_value *kept,
                                        size_t kept_len);

// Adds an object in place of any that has its id.
inverq_status inverq_transaction_replace(inverq_transaction *transaction,
                                         inverq_id id,
                                         const double *position,
                                         size_t dimensions,
                                         const inverq_value *kept,
                                         size_t kept_len);

// Removes an object.
inverq_status inverq_transaction_delete(inverq_transaction *transaction, inverq_id id);

// One more than the highest integer id that the index has ever had.
inverq_status inverq_transaction_next_id(inverq_transaction *transaction, uint64_t *out);

// Makes the changes durable and visible. This consumes the transaction, even if it fails.
inverq_status inverq_transaction_commit(inverq_transaction *transaction);

// Undoes the changes, and frees the transaction.
void inverq_transaction_free(inverq_transaction *transaction);

// The number of objects.
inverq_status inverq_snapshot_len(const inverq_snapshot *snapshot, uint64_t *out);

// The number of coordinates in a position.
inverq_status inverq_snapshot_dimensions(const inverq_snapshot *snapshot, size_t *out);

// Reads every page from the file, and verifies that the pages agree with each other.
inverq_status inverq_snapshot_check(const inverq_snapshot *snapshot);

// Empties the pool, so that the next query reads all its pages from the file.
inverq_status inverq_snapshot_clear_pool(const inverq_snapshot *snapshot);

// Frees a snapshot.
void inverq_snapshot_free(inverq_snapshot *snapshot);

// Makes a filter of an expression, which is checked when a query uses it.
inverq_status inverq_filter_new(const char *expression, inverq_filter **out);

// Gives the next `?` its value. Text that is bound is never parsed, so it is safe to take from users.
inverq_status inverq_filter_bind(inverq_filter *filter,
                                 const inverq_value *value);

// Frees a filter. The queries that have it go on working.
void inverq_filter_free(inverq_filter *filter);

// Gives each probe its `k` nearest objects.
inverq_status inverq_join_knn(uint64_t k, inverq_join **out);

// Gives each probe the objects that are at most `eps` from it.
inverq_status inverq_join_range(double eps, inverq_join **out);

// Sets the rule for ties: one of the INVERQ_TIES_ constants.
inverq_status inverq_join_ties(inverq_join *join, uint32_t ties);

// Takes the probes from a second index. The join keeps that state alive.
inverq_status inverq_join_probes(inverq_join *join, const inverq_snapshot *probes);

// Takes only the objects that pass a filter.
inverq_status inverq_join_filter(inverq_join *join, const inverq_filter *filter);

// Takes only the probes that pass a filter.
inverq_status inverq_join_probes_filter(inverq_join *join, const inverq_filter *filter);

// Frees a join.
void inverq_join_free(inverq_join *join);

// Counts, for every object, the probes of a join that have it in their result. Unless `sum` is NULL, it
// names a column of the probes that is added up too.
inverq_status inverq_snapshot_influence(const inverq_snapshot *snapshot,
                                        const inverq_join *join,
                                        const char *sum,
                                        inverq_influence **out);

// The number of objects.
inverq_status inverq_influence_len(const inverq_influence *influence, size_t *out);

// Object `i`, from 0.
inverq_status inverq_influence_get(const inverq_influence *influence, size_t i, inverq_hit *out);

// The value of object `i` in a kept column. Its text is valid until the influence is freed.
inverq_status inverq_influence_kept(const inverq_influence *influence,
                                    size_t i,
                                    size_t column,
                                    inverq_value *out);

// How many probes have object `i` in their result.
inverq_status inverq_influence_count(const inverq_influence *influence, size_t i, uint64_t *out);

// The sum over those probes, which is 0 if no column was named.
inverq_status inverq_influence_sum(const inverq_influence *influence, size_t i, inverq_value *out);

// Frees the counts.
void inverq_influence_free(inverq_influence *influence);

// Describes an index, which reads no page.
inverq_status inverq_snapshot_info(const inverq_snapshot *snapshot, inverq_info **out);

// A number, by one of the INVERQ_INFO_ constants.
inverq_status inverq_info_number(const inverq_info *info, uint32_t which, uint64_t *out);

// The name of an axis.
inverq_status inverq_info_axis(const inverq_info *info, size_t axis, inverq_text *out);

// The weight of an axis.
inverq_status inverq_info_weight(const inverq_info *info, size_t axis, double *out);

// The name of a kept column.
inverq_status inverq_info_kept(const inverq_info *info, size_t column, inverq_text *out);

// The name of the kept column that gives each object a radius. It is empty if there is none.
inverq_status inverq_info_radius(const inverq_info *info, inverq_text *out);

// One of the values of k for which radii are stored. They rise with `i`.
inverq_status inverq_info_knn_radii(const inverq_info *info, size_t i, uint64_t *out);

// Frees a description.
void inverq_info_free(inverq_info *info);

// The default options.
inverq_status inverq_compact_options_new(inverq_compact_options **out);

// Limits the memory for objects, 1 GiB by default. Any more go to scratch files beside the index.
inverq_status inverq_compact_options_memory(inverq_compact_options *options, size_t bytes);

// Stores the kNN radii for these values of k in place of the index's. An empty list removes them.
inverq_status inverq_compact_options_knn_radii(inverq_compact_options *options,
                                               const uint64_t *ranks,
                                               size_t len);

// Frees the options for compacting an index.
void inverq_compact_options_free(inverq_compact_options *options);

// Packs the index into a new file that atomically takes its place.
inverq_status inverq_database_compact(const inverq_database *database);

// Compacts the index with options, such as a limit on memory.
inverq_status inverq_database_compact_with(const inverq_database *database,
                                           const inverq_compact_options *options);

// Writes the newest committed state to a new file at `path`, where no file may exist. Readers and
// writers go on meanwhile. The copy appears whole or not at all.
inverq_status inverq_database_backup(const inverq_database *database, const char *path);

// Writes a backup that replaces any file at `path` once it is whole.
inverq_status inverq_database_force_backup(const inverq_database *database, const char *path);

// The object with an id. If there is none, the status is INVERQ_UNKNOWN_ID.
inverq_status inverq_snapshot_get(const inverq_snapshot *snapshot,
                                  inverq_id id,
                                  inverq_object **out);

// The object's id and position.
inverq_status inverq_object_get(const inverq_object *object, inverq_hit *out);

// The object's value in a kept column. Its text is valid until the object is freed.
inverq_status inverq_object_kept(const inverq_object *object, size_t column, inverq_value *out);

// Frees an object.
void inverq_object_free(inverq_object *object);

// The objects at most `eps` from `point`.
inverq_status inverq_query_range(const double *point,
                                 size_t dimensions,
                                 double eps,
                                 inverq_query **out);

// The `k` objects nearest to `point`, and by default all that tie with the last.
inverq_status inverq_query_knn(const double *point,
                               size_t dimensions,
                               uint64_t k,
                               inverq_query **out);

// The objects for which no other is as close to `point` on every axis, and closer on one.
inverq_status inverq_query_skyline(const double *point, size_t dimensions, inverq_query **out);

// The objects in a box or on its boundary.
inverq_status inverq_query_window(const double *min,
                                  const double *max,
                                  size_t dimensions,
                                  inverq_query **out);

// Sets the rule for ties: one of the INVERQ_TIES_ constants.
inverq_status inverq_query_ties(inverq_query *query, uint32_t ties);

// Takes only the objects that pass a filter. The query keeps the filter alive.
inverq_status inverq_query_filter(inverq_query *query, const inverq_filter *filter);

// Frees a forward query.
void inverq_query_free(inverq_query *query);

// The probes that are at most `eps` from every member.
inverq_status inverq_inverse_range(double eps, inverq_inverse **out);

// The probes that have every member within their own radius: see inverq_schema_radius.
inverq_status inverq_inverse_own_radius(inverq_inverse **out);

// The probes that have every member among their `k` nearest objects.
inverq_status inverq_inverse_knn(uint64_t k, inverq_inverse **out);

// The probes that have every member in their dynamic skyline.
inverq_status inverq_inverse_skyline(inverq_inverse **out);

// The weight vectors under which every member has one of the `k` lowest scores. They are the
// objects of a second index: see inverq_inverse_probes.
inverq_status inverq_inverse_topk(uint64_t k, inverq_inverse **out);

// Adds objects of the index as members. They never answer.
inverq_status inverq_inverse_ids(inverq_inverse *inverse, const inverq_id *ids, size_t len);

// Adds a what-if member: an object that exists for this query alone.
inverq_status inverq_inverse_point(inverq_inverse *inverse, const double *point, size_t dimensions);

// Adds objects that must not be in a probe's result.
inverq_status inverq_inverse_without(inverq_inverse *inverse, const inverq_id *ids, size_t len);

// Lets that many members suffice, from 1 to all.
inverq_status inverq_inverse_at_least(inverq_inverse *inverse, size_t members);

// Takes the probes from a second index. The query keeps that state alive.
inverq_status inverq_inverse_probes(inverq_inverse *inverse, const inverq_snapshot *probes);

// Sets the rule for ties: one of the INVERQ_TIES_ constants.
inverq_status inverq_inverse_ties(inverq_inverse *inverse, uint32_t ties);

// Chooses one of the INVERQ_ALGORITHM_ constants, which changes the cost and never the answer.
inverq_status inverq_inverse_algorithm(inverq_inverse *inverse, uint32_t algorithm);

// Leaves the positions and the kept values out of the answer, which can save most of its time.
inverq_status inverq_inverse_ids_only(inverq_inverse *inverse);

// Takes only the objects that pass a filter. The others do not compete, and the members must pass it.
inverq_status inverq_inverse_filter(inverq_inverse *inverse,
                                    const inverq_filter *filter);

// Takes only the probes that pass a filter. Without inverq_inverse_probes, they come from the whole of
// the objects' index.
inverq_status inverq_inverse_probes_filter(inverq_inverse *inverse,
                                           const inverq_filter *filter);

// Makes the answer say which members each probe has: see inverq_answer_members.
inverq_status inverq_inverse_with_members(inverq_inverse *inverse);

// Frees an inverse query.
void inverq_inverse_free(inverq_inverse *inverse);

// Answers a forward query.
inverq_status inverq_snapshot_query(const inverq_snapshot *snapshot,
                                    const inverq_query *query,
                                    inverq_answer **out);

// How many objects a forward query finds. Ranges and windows are counted without reading most.
inverq_status inverq_snapshot_count(const inverq_snapshot *snapshot,
                                    const inverq_query *query,
                                    uint64_t *out);

// Answers an inverse query.
inverq_status inverq_snapshot_inverse(const inverq_snapshot *snapshot,
                                      const inverq_inverse *query,
                                      inverq_answer **out);

// How many probes an inverse query finds.
inverq_status inverq_snapshot_inverse_count(const inverq_snapshot *snapshot,
                                            const inverq_inverse *query,
                                            uint64_t *out);

// The sum of a column of the probes that an inverse query finds. It is an integer if all values are.
inverq_status inverq_snapshot_inverse_sum(const inverq_snapshot *snapshot,
                                          const inverq_inverse *query,
                                          const char *column,
                                          inverq_value *out);

// Finds a region, and refines it until at most the share `tolerance` of its volume is undecided.
inverq_status inverq_snapshot_region(const inverq_snapshot *snapshot,
                                     const inverq_inverse *query,
                                     double tolerance,
                                     inverq_region **out);

// The number of boxes in a part, which is one of the INVERQ_REGION_ constants.
inverq_status inverq_region_len(const inverq_region *region, uint32_t part, size_t *out);

// Box `i` of a part, from 0.
inverq_status inverq_region_get(const inverq_region *region,
                                uint32_t part,
                                size_t i,
                                inverq_region_box *out);

// The bounds on the region's volume.
inverq_status inverq_region_get_volume(const inverq_region *region, inverq_region_volume *out);

// Frees a region.
void inverq_region_free(inverq_region *region);

// Why this thread's last failed call failed. The text is valid until its next failure.
const char *inverq_error_message(void);

// The version of the library, such as "1.2.3".
const char *inverq_version(void);

// The id that is this integer.
inverq_id inverq_integer_id(uint64_t integer);

// The id that is this string, which it borrows. The id of NULL is refused wherever it is used.
inverq_id inverq_text_id(const char *text);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* INVERQ_H */
