/* A pairing heap. A timer's "before" is its elder sibling, or its parent if it has none. */
#include "timer.h"

static struct timer *merge(struct timer *a, struct timer *b)
{
	struct timer *parent, *child;

	if (!a || !b)
		return a ? a : b;

	parent = b->due < a->due ? b : a;
	child = b->due < a->due ? a : b;
	child->sibling = parent->child;
	if (child->sibling)
		child->sibling->before = child;
	child->before = parent;
	parent->child = child;
	return parent;
}

static struct timer *merge_siblings(struct timer *first)
{
	struct timer *pairs = NULL, *root = NULL;

	while (first) {
		struct timer *second = first->sibling;
		struct timer *rest = second ? second->sibling : NULL;
		struct timer *pair = merge(first, second);

		pair->sibling = pairs;
		pairs = pair;
		first = rest;
	}

	while (pairs) {
		struct timer *pair = pairs;

		pairs = pair->sibling;
		pair->sibling = NULL;
		root = merge(root, pair);
	}
	return root;
}

static void take_out(struct timers *timers, struct timer *timer)
{
	if (timer == timers->root) {
		timers->root = NULL;
	} else {
		struct timer *before = timer->before;

		*(before->child == timer ? &before->child : &before->sibling) = timer->sibling;
		if (timer->sibling)
			timer->sibling->before = before;
	}

	timers->root = merge(timers->root, merge_siblings(timer->child));
	timer->child = timer->sibling = NULL;
	timer->armed = false;
}

void timer_set(struct timers *timers, struct timer *timer, usec_t due)
{
	if (timer->armed)
		take_out(timers, timer);
	if (due == USEC_NEVER)
		return;

	timer->due = due;
	timer->armed = true;
	timers->root = merge(timers->root, timer);
}

usec_t timers_next(const struct timers *timers)
{
	return timers->root ? timers->root->due : USEC_NEVER;
}

void timers_run(struct timers *timers, usec_t now)
{
	while (timers->root && timers->root->due <= now) {
		struct timer *timer = timers->root;

		take_out(timers, timer);
		timer->fire(timer, now);
	}
}
