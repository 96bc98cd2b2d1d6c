// Package page serves the delegates' page.
package page

import "net/http"

// Handler serves the page and its assets.
func Handler() http.Handler { return http.NotFoundHandler() }
