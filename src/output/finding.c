/* Turns what drivers keep saying about faults into news of changes. */
#include <stdlib.h>
#include <string.h>

#include "private.h"

#define MAX_ACTIVE 1024
#define MAX_NEWS ((size_t)2 * MAX_ACTIVE)

bool same_finding(const struct finding *a, const struct finding *b)
{
	return a->kind == b->kind && a->at_led == b->at_led &&
	       (!a->at_led || a->level == b->level) &&
	       strcmp(a->flag ? a->flag : "", b->flag ? b->flag : "") == 0;
}

static bool queue(struct device *device, const struct finding *finding, bool active)
{
	struct output *output = device->worker->output;
	struct fault_news *news = NULL;

	pthread_mutex_lock(&output->lock);
	/* There is always room to say that one is over, since only so many are active. */
	if (!active || device->n_news < MAX_NEWS)
		news = realloc(device->news, (device->n_news + 1) * sizeof(*news));
	if (news) {
		device->news = news;
		news += device->n_news++;
		news->finding = *finding;
		news->active = active;
		text_escape(news->detail, sizeof(news->detail),
			    finding->detail ? finding->detail : "");
	}
	pthread_mutex_unlock(&output->lock);
	return news;
}

bool device_add_active(struct device *device, const struct finding *finding)
{
	struct finding *list = realloc(device->active, (device->n_active + 1) * sizeof(*list));

	if (list) {
		device->active = list;
		list[device->n_active++] = *finding;
	}
	return list;
}

/* A change that finds no room is not noted either, so the driver's next word on it counts. */
void device_report(struct chip *chip, const struct finding *finding, bool active)
{
	struct device *device = CONTAINER_OF(chip, struct device, chip);

	for (size_t i = 0; i < device->n_active; i++) {
		if (!same_finding(&device->active[i], finding))
			continue;
		if (!active && queue(device, finding, false))
			device->active[i] = device->active[--device->n_active];
		return;
	}
	if (!active || (device->n_active >= MAX_ACTIVE && finding->at_led))
		return;

	if (device_add_active(device, finding) && !queue(device, finding, true))
		device->n_active--;
}
