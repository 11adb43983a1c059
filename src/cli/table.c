/* Columns that are as wide as their widest cell. */
#include <stdlib.h>
#include <string.h>

#include "terminal.h"

#define GAP 2

void table_end_cell(struct table *table)
{
	text_append(&table->cells, "", 1);
	table->n_cells++;
}

void table_cell(struct table *table, enum style style, const char *text)
{
	if (*text)
		put_styled(&table->cells, style, "%s", text);
	table_end_cell(table);
}

/* Counts characters, but not the sequences that colour them. */
static size_t visible_width(const char *text)
{
	bool in_sequence = false;
	size_t width = 0;

	for (; *text; text++) {
		if (in_sequence || *text == '\033')
			in_sequence = *text != 'm';
		else
			width += (*text & 0xc0) != 0x80;
	}
	return width;
}

/* Returns what follows the row's cells. */
static const char *print_row(const char *cell, const size_t *widths, size_t n_columns)
{
	struct text line = { 0 };
	size_t padding = 0;

	for (size_t i = 0; i < n_columns; i++, cell += strlen(cell) + 1) {
		size_t width = visible_width(cell);

		if (widths[i] == 0)
			continue;
		if (width > 0) {
			text_printf(&line, "%*s%s", (int)padding, "", cell);
			padding = 0;
		}
		padding += widths[i] - width + GAP;
	}
	print_line(&line);
	return cell;
}

void table_print(struct table *table)
{
	size_t widths[TABLE_MAX_COLUMNS] = { 0 }, n_columns = 1;
	const char *cell = table->cells.data;
	struct table top = { 0 };

	while (n_columns < TABLE_MAX_COLUMNS && table->headings[n_columns])
		n_columns++;
	for (size_t i = 0; i < table->n_cells && !table->cells.failed; i++) {
		widths[i % n_columns] = MAX(widths[i % n_columns], visible_width(cell));
		cell += strlen(cell) + 1;
	}
	for (size_t i = 0; i < n_columns; i++) {
		if (widths[i] > 0)
			widths[i] = MAX(widths[i], strlen(table->headings[i]));
		table_cell(&top, STYLE_BOLD, table->headings[i]);
	}

	if (table->cells.failed || top.cells.failed) {
		complain("out of memory");
	} else if (table->n_cells > 0) {
		print_row(top.cells.data, widths, n_columns);
		cell = table->cells.data;
		for (size_t i = 0; i < table->n_cells / n_columns; i++)
			cell = print_row(cell, widths, n_columns);
	}
	free(top.cells.data);
	free(table->cells.data);
}
