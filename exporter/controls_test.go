package exporter

import (
	"strings"

	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/hitcurve/hitcurve/test/forecasttest"
)

// These are parts of TestThePageInABrowser.

const (
	slider  = "input[type=range]"
	readout = `[...document.querySelectorAll(".readout dd")].map(cell => cell.textContent).join("|")`
)

func (b tab) press(selector, keys string) {
	b.t.Helper()
	b.evaluate(element(selector) + ".focus()")
	b.do(chromedp.KeyEvent(keys))
}

func targets(b tab) {
	b.serve(forecasttest.Full())
	b.open("/")
	b.expectText("main", "The log does not yet show whether any size reaches 90%. "+
		"No size reaches 93% in the log so far. No size reaches 95%.")
	for typed, want := range map[string]string{
		"80":   "A hit ratio of 80% takes 4.5 GiB (4.5x today's).",
		"12.5": "A hit ratio of 30% takes at most 256 MiB",
		"50":   "Today's hit ratio meets 50%.",
		"95":   "No size reaches 95%. The ceiling so far is 92.0%.",
		"101":  "Enter a percentage above 0",
	} {
		b.evaluate(element(".question input") + `.value = ""`)
		b.press(".question input", typed)
		b.refresh()
		b.expectText(".question output", want)
	}
}

func controls(b tab) {
	b.serve(forecasttest.Full())
	b.open("/")
	// 500 lookups and 10 MiB in 10 s, of which 40% and 70% miss at today's size.
	b.expect(readout, "1 GiB|1x today's|60.0%|+0.0 points|20/s|+0% on today|717 KiB/s")
	b.press(slider, kb.ArrowRight+kb.ArrowRight)
	const doubled = "2 GiB|2x today's|70.0%|+10.0 points|15/s|-25% on today|666 KiB/s"
	b.expect(readout, doubled)
	const fifoDisplay = `getComputedStyle(document.querySelector("[data-name=fifo]")).display`
	b.click("[data-key='Other eviction policies'] > summary")
	b.expect(fifoDisplay, "inline")
	b.click("input[name=fifo]")
	b.expect(fifoDisplay, "none")

	changed := forecasttest.Full()
	changed.Verdict.Text = "The TTL limits this cache."
	b.serve(changed)
	b.expectText(".verdict", changed.Verdict.Text) // by the page's own timer
	b.expect(readout, doubled)
	b.expect(fifoDisplay, "none")
	b.press(slider, kb.End)
	b.expect(readout, "8 GiB|8x today's|(90.0%)|still warming up|-|")
}

func aRefreshDisturbsNoReader(b tab) {
	b.serve(forecasttest.Advised())
	b.open("/")
	const open = `JSON.stringify([...document.querySelectorAll("details[open]")].map(fold => fold.dataset.key))`
	b.expect(open, `["drop_query"]`)
	for _, key := range []string{"drop_query", "Input", "larger_size"} {
		b.click("[data-key=" + key + "] > summary")
	}

	reranked := forecasttest.Advised()
	reranked.Advice[1], reranked.Advice[2] = reranked.Advice[2], reranked.Advice[1]
	b.serve(reranked)
	b.refresh()
	b.expectText("[data-key=larger_size] .rank", "3")
	b.expect(open, `["larger_size","Input"]`)
	b.expect("document.activeElement.parentElement.dataset.key", "larger_size")

	b.click("[data-key=drop_query] > summary")
	b.evaluate(`getSelection().selectAllChildren(document.querySelector("pre"))`)
	b.serve(forecasttest.Full())
	b.refresh()
	b.expect("getSelection()", strings.TrimSpace(reranked.Advice[0].Config))
	b.expectText("body", "Not refreshed while text is selected")

	// Whatever has changed, the page ends up as a new one would be.
	b.evaluate(`getSelection().removeAllRanges()`)
	b.serve(forecasttest.Broken())
	b.refresh()
	refreshed := b.evaluate(element("main") + ".textContent")
	b.open("/")
	b.expect(element("main")+".textContent", refreshed)
}

// touchDrag goes on through a refresh that adds much to the page.
func touchDrag(b tab) {
	b.serve(forecasttest.Advised())
	b.becomePhone()
	b.open("/")
	b.touch(input.DispatchTouchEventTypeTouchStart, b.pointIn(slider, 0.4))
	b.touch(input.DispatchTouchEventTypeTouchMove, b.pointIn(slider, 0.6))
	b.expect(readout, "2 GiB|")
	b.serve(forecasttest.Broken())
	b.refresh()
	b.expectText("h1", "Fault")
	b.touch(input.DispatchTouchEventTypeTouchMove, b.pointIn(slider, 1))
	b.expect(readout, "8 GiB|")
	b.touch(input.DispatchTouchEventTypeTouchEnd)
}

func back(b tab) {
	b.serve(forecasttest.Full())
	b.open("/")
	b.press(slider, kb.ArrowRight+kb.ArrowRight)
	b.expect(readout, "2 GiB|")
	b.click("header a")
	b.expect("location.pathname", "/metrics")
	// The page may be gone before it has answered. The next line shows whether it went back.
	_, _ = chromedp.Run(b.ctx, chromedp.Evaluate[string]("String(history.back())"))
	b.expect(`location.pathname == "/" && performance.getEntriesByType("navigation")[0].loadEventEnd > 0`, "true")
	atThumb := b.evaluate(`(thumb => JSON.parse(thumb.dataset.stops)[thumb.value].texts[0])(` + element(slider) + ")")
	if shown := b.evaluate(readout); !strings.HasPrefix(shown, atThumb+"|") {
		b.t.Errorf("the thumb is at %s, and the readout is %s", atThumb, shown)
	}
}

func copying(b tab) {
	cache := forecasttest.Advised()
	b.serve(cache)
	b.open("/")
	b.evaluate(`document.addEventListener("copy", () => { window.copied = String(getSelection()); })`)
	b.evaluate(`document.addEventListener("click", event => { window.said = event.target.textContent; })`)
	b.click("[data-key=drop_query] button")
	b.expect("window.copied", strings.TrimSpace(cache.Advice[0].Config))
	b.expect("window.said", "Copied")
	b.expectText("[data-key=drop_query] button", "Copy")
}

func offline(b tab) {
	b.serve(forecasttest.Broken())
	b.becomePhone()
	b.open("/")
	b.evaluate("scrollTo(0, document.body.scrollHeight)")
	b.server.Close()
	b.refresh()
	b.expectText("#offline", "The sidecar does not answer")
	b.expectOnScreen("#offline")
}
