/* The main thread's side of the mailboxes. */
#include <stdlib.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include "private.h"

struct output *output_new(struct board *board, struct clock *clock)
{
	struct output *output = calloc(1, sizeof(*output));
	pthread_condattr_t attributes;

	if (!output)
		return NULL;

	output->fd = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
	if (output->fd < 0) {
		free(output);
		return NULL;
	}

	output->board = board;
	output->clock = clock;
	pthread_mutex_init(&output->lock, NULL);
	pthread_condattr_init(&attributes);
	pthread_condattr_setclock(&attributes, CLOCK_MONOTONIC);
	pthread_cond_init(&output->progress, &attributes);
	pthread_condattr_destroy(&attributes);
	return output;
}

void output_begin(struct output *output)
{
	pthread_mutex_lock(&output->lock);
	output->mark++;
}

/* Only a worker that sleeps is woken, and once. A busy one looks for mail before it sleeps. */
void output_commit(struct output *output)
{
	for (struct worker *worker = output->workers; worker; worker = worker->next) {
		bool asleep = !worker->called && !worker->busy;

		worker->called |= worker->has_mail;
		worker->has_mail &= asleep;
	}
	pthread_mutex_unlock(&output->lock);

	for (struct worker *worker = output->workers; worker; worker = worker->next) {
		if (worker->has_mail)
			eventfd_write(worker->wake_fd, 1);
		worker->has_mail = false;
	}
}

void post(struct device *device)
{
	device->asked = device->worker->output->mark;
	device->worker->has_mail = true;
}

void post_program(struct device *device, size_t light, const struct program *program)
{
	struct slot *slot = &device->slots[light];
	struct program *old = &slot->program;

	if (old->look == program->look && old->start_usec == program->start_usec &&
	    old->gain == program->gain && old->engine == program->engine)
		return;

	look_ref(program->look);
	look_unref(old->look);
	*old = *program;
	slot->changed = true;
	post(device);
}

void output_show(struct output *output, const struct light_config *light,
		 const struct program *program)
{
	post_program(output->roster->devices[light->chip->index], light->chip_index, program);
}

void output_order(struct output *output, unsigned chip, unsigned orders)
{
	struct device *device = output->roster->devices[chip];

	device->orders |= orders;
	post(device);
}

int output_fd(const struct output *output)
{
	return output->fd;
}

static void free_gone(struct output *output)
{
	pthread_mutex_lock(&output->lock);
	for (struct worker *worker = output->workers; worker; worker = worker->next) {
		for (struct device **link = &worker->devices, *device; (device = *link);) {
			if (device->gone) {
				*link = device->next;
				device_free(device);
			} else {
				link = &device->next;
			}
		}
	}
	pthread_mutex_unlock(&output->lock);
}

static void collect(struct output *output, unsigned chip, const struct output_listener *listener)
{
	const struct chip_config *config = output->roster->config->chips[chip];
	struct device *device = output->roster->devices[chip];
	struct fault_news *news;
	size_t n_news;
	bool online;

	pthread_mutex_lock(&output->lock);
	if (!device->has_news) {
		pthread_mutex_unlock(&output->lock);
		return;
	}

	device->has_news = false;
	online = device->known_online;
	news = device->news;
	n_news = device->n_news;
	device->news = NULL;
	device->n_news = 0;
	for (size_t i = 0; i < config->n_lights; i++) {
		device->slots[i].collected = device->slots[i].posted;
		device->slots[i].posted.engine = 0;
	}
	pthread_mutex_unlock(&output->lock);

	for (size_t i = 0; i < config->n_lights; i++) {
		const struct engine_report *report = &device->slots[i].collected;

		if (report->engine)
			listener->engine(listener->userdata, config->lights[i]->index, report);
	}
	listener->online(listener->userdata, chip, online);
	for (size_t i = 0; i < n_news; i++) {
		news[i].finding.detail = news[i].detail;
		listener->fault(listener->userdata, chip, &news[i].finding, news[i].active);
	}
	free(news);
}

void output_collect(struct output *output, const struct output_listener *listener)
{
	eventfd_t count;

	eventfd_read(output->fd, &count);
	for (unsigned chip = 0; chip < output->roster->config->n_chips; chip++)
		collect(output, chip, listener);
	free_gone(output);
}

uint64_t output_mark(const struct output *output)
{
	return output->mark;
}

/* News that is still to be collected belongs to the work, so it has to come first. */
bool output_reached(struct output *output, unsigned chip, uint64_t mark)
{
	struct device *device = output->roster->devices[chip];
	bool reached;

	pthread_mutex_lock(&output->lock);
	reached = device->done >= MIN(device->asked, mark);
	device->awaited |= !reached;
	reached &= !device->has_news;
	pthread_mutex_unlock(&output->lock);
	return reached;
}

bool output_is_blind(struct output *output, unsigned chip)
{
	bool blind;

	pthread_mutex_lock(&output->lock);
	blind = output->roster->devices[chip]->known_blind;
	pthread_mutex_unlock(&output->lock);
	return blind;
}

unsigned output_missing(struct output *output, const struct light_config *light)
{
	unsigned missing;

	pthread_mutex_lock(&output->lock);
	missing = output->roster->devices[light->chip->index]->slots[light->chip_index].missing;
	pthread_mutex_unlock(&output->lock);
	return missing;
}

struct statistics output_statistics(struct output *output, unsigned chip)
{
	const struct device *device = output->roster->devices[chip];
	struct statistics statistics;

	pthread_mutex_lock(&output->lock);
	statistics = (struct statistics){ device->known_traffic, device->worker->wakeups,
					  device->worker->lateness_usec };
	pthread_mutex_unlock(&output->lock);
	return statistics;
}

/* Also wakes those whose deadline a manual clock has reached. */
static bool all_at_rest(struct output *output)
{
	bool at_rest = true;

	for (struct worker *worker = output->workers; worker; worker = worker->next) {
		if (output->clock && !worker->busy && !worker->called && !worker->quit &&
		    worker->deadline <= clock_now(output->clock)) {
			worker->called = true;
			eventfd_write(worker->wake_fd, 1);
		}
		at_rest &= !worker->busy && !worker->called && !worker_has_interrupt(worker);
	}
	return at_rest;
}

bool output_settle(struct output *output, usec_t timeout)
{
	usec_t deadline = clock_monotonic() + timeout;
	bool at_rest;

	pthread_mutex_lock(&output->lock);
	while (!(at_rest = all_at_rest(output)) && wait_for_progress(output, deadline))
		continue;
	pthread_mutex_unlock(&output->lock);
	return at_rest;
}

usec_t output_deadline(struct output *output)
{
	usec_t deadline = USEC_NEVER;

	pthread_mutex_lock(&output->lock);
	for (const struct worker *worker = output->workers; worker; worker = worker->next)
		deadline = MIN(deadline, worker->deadline);
	pthread_mutex_unlock(&output->lock);
	return deadline;
}

bool output_free(struct output *output, bool go_dark)
{
	if (!output)
		return true;

	output_begin(output);
	for (size_t i = 0; output->roster && i < output->roster->config->n_chips; i++)
		retire(output->roster->devices[i], go_dark);
	for (struct worker *worker = output->workers; worker; worker = worker->next)
		worker->quit = worker->has_mail = true;
	output_commit(output);

	/* A manual clock means a test, whose machine may be too busy for any real limit. */
	if (!output_settle(output, output->clock ? 30 * STOP_TIMEOUT_USEC : STOP_TIMEOUT_USEC)) {
		for (struct worker *worker = output->workers; worker; worker = worker->next)
			pthread_detach(worker->thread);
		return false;
	}

	roster_free(output->roster);
	free_gone(output);
	for (struct worker *worker = output->workers, *next; worker; worker = next) {
		next = worker->next;
		worker_free(worker);
	}
	pthread_cond_destroy(&output->progress);
	pthread_mutex_destroy(&output->lock);
	close(output->fd);
	free(output);
	return true;
}
