/* Runs a transfer as nodes of a task graph. Messages are packed and sent before any other work,
 * and then polled for, so that local copies and other tasks proceed while they travel. */
#include "core/mesh/transfer.h"

static void run_moves(const AuRound *round, const AuMoves *moves) {
  if (moves->batches.count == 0) {
    return;
  }
  const AuTransfer *transfer = round->transfer;
  const AuStage *stage = transfer->stage;
  const AuMoveContext context = {.backend = transfer->mesh->setup.backend,
                                 .grid = transfer->mesh->setup.grid,
                                 .maps = transfer->mesh->private_part->maps,
                                 .register_index =
                                     transfer->on_target ? stage->target : stage->source,
                                 .dt = stage->explicit_dt};
  au_moves_run(moves, &context);
}

/* Hands buffers to MPI: to be sent if `access` is AU_READ, or else to be filled. */
static void start_messages(const AuRound *round, AuMessages *messages, AuAccess access) {
  AuBackend *backend = round->transfer->mesh->setup.backend;
  for (int index = 0; index < messages->list.count; index++) {
    AuMessage *message = &messages->list.items[index];
    const size_t length = message->buffer->length;
    message->mapped = backend->map(backend, message->buffer->data, 0, length, access);
    if (access == AU_READ) {
      MPI_Isend(message->mapped, (int)length, MPI_DOUBLE, message->peer, round->tag, MPI_COMM_WORLD,
                &messages->requests[index]);
    } else {
      MPI_Irecv(message->mapped, (int)length, MPI_DOUBLE, message->peer, round->tag, MPI_COMM_WORLD,
                &messages->requests[index]);
    }
  }
}

static bool messages_done(const AuRound *round, AuMessages *messages, AuAccess access) {
  AuBackend *backend = round->transfer->mesh->setup.backend;
  int done = 0;
  MPI_Testall(messages->list.count, messages->requests, &done, MPI_STATUSES_IGNORE);
  for (int index = 0; done && index < messages->list.count; index++) {
    const AuMessage *message = &messages->list.items[index];
    backend->unmap(backend, message->buffer->data, 0, message->buffer->length, access,
                   message->mapped);
  }
  return done;
}

static bool pack_message(void *context, int index) {
  const AuRound *round = context;
  run_moves(round, &round->outgoing.list.items[index].packing);
  return true;
}

static bool start_all_messages(void *context, int index) {
  (void)index;
  AuRound *round = context;
  start_messages(round, &round->incoming, AU_WRITE);
  start_messages(round, &round->outgoing, AU_READ);
  return true;
}

static bool await_messages(void *context, int access) {
  AuRound *round = context;
  return messages_done(round, access == AU_READ ? &round->outgoing : &round->incoming,
                       (AuAccess)access);
}

static bool receives(const AuPackWork *work) {
  return work->unpacking.batches.count > 0;
}

static bool finish_pack(void *context, int pack) {
  const AuRound *round = context;
  run_moves(round, &round->packs[pack].unpacking);
  run_moves(round, &round->packs[pack].finishing);
  return true;
}

/* A pack that waits for no message finishes at once. */
static bool start_pack(void *context, int pack) {
  const AuRound *round = context;
  run_moves(round, &round->packs[pack].local);
  return receives(&round->packs[pack]) || finish_pack(context, pack);
}

/* The whole transfer, where there is nothing to share among threads and nothing to wait for. */
static bool run_in_turn(void *context, int index) {
  (void)index;
  AuTransfer *transfer = context;
  for (int round = 0; round < AU_TRANSFER_ROUNDS; round++) {
    for (int pack = 0; transfer->rounds[round].used && pack < transfer->mesh->pack_count; pack++) {
      start_pack(&transfer->rounds[round], pack);
    }
  }
  return true;
}

static int add_after(AuGraph *graph, int earlier, AuNodeSpec node) {
  const int added = au_graph_add(graph, node);
  au_graph_order(graph, earlier, added);
  return added;
}

/* Returns the node after which the messages are under way. */
static int schedule_sending(AuRound *round, AuGraph *graph, int entry) {
  const char *name = round->transfer->name;
  const int start = add_after(graph, entry, (AuNodeSpec){name, start_all_messages, round, 0, true});
  for (int index = 0; index < round->outgoing.list.count; index++) {
    const AuNodeSpec packing = {name, pack_message, round, index, .urgent = true};
    au_graph_order(graph, add_after(graph, entry, packing), start);
  }
  return start;
}

/* Returns the round's last node. That waits for the sends too: some networks move a message only
 * while its sender calls MPI, so a rank that went on to long tasks would starve its peer. */
static int schedule_round(AuRound *round, AuGraph *graph, int entry) {
  const char *name = round->transfer->name;
  const int last = add_after(graph, entry, (AuNodeSpec){name, .urgent = true});
  int received = entry;
  if (round->outgoing.list.count + round->incoming.list.count > 0) {
    const int started = schedule_sending(round, graph, entry);
    received = add_after(graph, started, (AuNodeSpec){name, await_messages, round, AU_WRITE, true});
    const int sent =
        add_after(graph, received, (AuNodeSpec){name, await_messages, round, AU_READ, true});
    au_graph_order(graph, sent, last);
  }
  for (int pack = 0; pack < round->transfer->mesh->pack_count; pack++) {
    const AuPackWork *work = &round->packs[pack];
    if (work->local.batches.count + work->finishing.batches.count == 0 && !receives(work)) {
      continue;
    }
    int node = add_after(graph, entry, (AuNodeSpec){name, start_pack, round, pack});
    if (receives(work)) {
      node = add_after(graph, node, (AuNodeSpec){name, finish_pack, round, pack});
      au_graph_order(graph, received, node);
    }
    au_graph_order(graph, node, last);
  }
  return last;
}

static int threads_of(const AuTransfer *transfer) {
  return au_backend_threads(transfer->mesh->setup.backend, transfer->mesh->pack_count);
}

AuSpan au_transfer_schedule(AuTransfer *transfer, AuGraph *graph, const AuStage *stage) {
  transfer->stage = stage;
  bool used = false;
  int messages = 0;
  for (int round = 0; round < AU_TRANSFER_ROUNDS; round++) {
    const AuRound *each = &transfer->rounds[round];
    used |= each->used;
    messages += each->outgoing.list.count + each->incoming.list.count;
  }
  if (!used) {
    return (AuSpan){-1, -1};
  }
  if (messages == 0 && threads_of(transfer) == 1) {
    const int node = au_graph_add(graph, (AuNodeSpec){transfer->name, run_in_turn, transfer});
    return (AuSpan){node, node};
  }
  const int entry = au_graph_add(graph, (AuNodeSpec){transfer->name, .urgent = true});
  int last = entry;
  for (int round = 0; round < AU_TRANSFER_ROUNDS; round++) {
    if (transfer->rounds[round].used) {
      last = schedule_round(&transfer->rounds[round], graph, last);
    }
  }
  return (AuSpan){entry, last};
}

void au_transfer_run(AuTransfer *transfer) {
  static const AuStage between_steps = {0};
  AuGraph *graph = au_graph_create();
  if (au_transfer_schedule(transfer, graph, &between_steps).entry >= 0) {
    au_graph_run(graph, threads_of(transfer));
  }
  au_graph_free(graph);
}
