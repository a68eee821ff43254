/* Events of carts: loaded, unloaded and moved. */
#include "sync/cell_update.h"

static int find_cart(Update *update) {
    CellParent *parent = update->parent;
    const char *name = update->event->vehicle ? update->event->vehicle : "cart";
    int cart = names_find(&parent->cart_names, name);
    if (cart == NOWHERE && parent->carts.count < MOST_CARTS) {
        cart = names_add(&parent->cart_names, name);
        LIST_PUSH(parent->carts, (CellCart){NOWHERE, NOWHERE});
    }
    return cart;
}

static void move_cart(CellParent *parent, int cart, int stop) {
    if (cart == NOWHERE || stop == NOWHERE)
        return;
    CellCart *own = &parent->carts.items[cart];
    *own = (CellCart){stop, own->stop == stop ? own->came_from : own->stop, parent->time};
}

void cell_apply_loaded(Update *update, Job *job) {
    CellParent *parent = update->parent;
    JobFacts *is = &job->is;
    bool ready = is->place == PLACE_OUTPUT && is->node == update->node;
    bool has_left = is->place == PLACE_CARRIED ? is->node == update->node
                                               : is->place != PLACE_OUTPUT && is->node != update->node &&
                                                     is->came_from == update->node;
    if (cell_pass_over_if(update, job, has_left))
        return;
    cell_note_gap(update, job, ready);
    if (!ready && cell_serves(parent, update->node)) {
        cell_bring_to_step(update, job);
        is->step += cell_node_at(parent, is->type, is->step) == update->node;
    }
    int cart = find_cart(update);
    for (Job *other = parent->jobs.items;
         update->event->vehicle && other < parent->jobs.items + parent->jobs.count; other++) {
        if (other != job && other->is.place == PLACE_CARRIED && other->is.cart == cart) {
            cell_report(update, "missing event", other->name,
                        "it is taken to have been unloaded, since its cart has loaded %.80s", job->name);
            cell_deliver(parent, other, false);
        }
    }
    cell_move_to(parent, is, PLACE_CARRIED, update->node, true);
    is->cart = cart;
    move_cart(parent, cart, parent->model->nodes[update->node].node.stop);
}

void cell_apply_unloaded(Update *update, Job *job) {
    CellParent *parent = update->parent;
    JobFacts *is = &job->is;
    if (cell_pass_over_if(update, job, is->node == update->node && is->place <= PLACE_SERVED))
        return;
    cell_note_gap(update, job, is->place == PLACE_CARRIED);
    move_cart(parent, find_cart(update), parent->model->nodes[update->node].node.stop);
    if (!cell_serves(parent, update->node)) {
        cell_depart(parent, job, true);
        return;
    }
    is->step += is->place == PLACE_SERVED && is->step < cell_route_length(parent, is->type);
    cell_bring_to_step(update, job);
    cell_arrive(update, job, PLACE_WAITING, true);
}

void cell_apply_moved(Update *update) {
    CellParent *parent = update->parent;
    int stop = update->event->node ? names_find(&parent->stops, update->event->node) : NOWHERE;
    if (stop == NOWHERE && update->node != NOWHERE && cell_has_carts(parent))
        stop = parent->model->nodes[update->node].node.stop;
    if (stop == NOWHERE)
        cell_report(update, "unknown node", NULL, "moved names no stop of the track, and was passed over");
    else
        move_cart(parent, find_cart(update), stop);
}
