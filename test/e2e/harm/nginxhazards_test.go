package harm

// nginxShapes differ in how a request gets to the cache and the origin. A config has one of them.
var nginxShapes = []nginxHazard{
	{name: "plain", patched: nginxLines | lock | statuses},
	{name: "passes-nobody", patched: nginxLines | lock | statusesPassing, passesNobody: true},
	{name: "key-request-uri", patched: nginxLines, key: "$scheme$host$request_uri",
		location: "proxy_set_header Host $host;\nproxy_set_header X-Forwarded-For $proxy_add_x_forwarded_for;"},
	{name: "key-uri-args", patched: nginxLines, key: "$host$uri$is_args$args"},
	{name: "key-with-cookie", patched: nginxLines, key: `"$host$request_uri $cookie_basket"`},
	{name: "key-from-set", patched: nginxLines, key: "$page_key", server: `set $page_key "$host$request_uri";`},
	{name: "key-from-map", patched: nginxSettings, key: "$host$page_key",
		http: "map $request_uri $page_key {\n~^/(?<rest>.*)$ page:$rest;\n}"},
	{name: "key-names-a-tracker", patched: nginxSettings, key: "$host$request_uri:$arg_utm_source"},
	{name: "pass-with-path", patched: nginxLines, pass: "proxy_pass http://origin/app/;"},
	{name: "pass-with-slash", patched: nginxLines, urls: []string{"/api/a", "/api/a%2Fb", "/api"},
		locations: "location /api/ {\n<cache>\nproxy_pass http://origin/;\n}\n" + cachingLocation,
		key:       "$host$request_uri"},
	{name: "pass-request-uri", patched: nginxLines, pass: "proxy_pass http://origin$request_uri;"},
	{name: "pass-to-variable", patched: nginxLines, pass: "set $backend origin;\nproxy_pass http://$backend;"},
	{name: "pass-by-query", patched: nginxSettings, key: "$host$request_uri", pass: "proxy_pass http://$backend;",
		http: "map $arg_utm_source $backend {\n'' origin;\ndefault <spare>;\n}"},
	{name: "numbered-captures", patched: nginxSettings &^ largestBody, key: "$host$request_uri",
		urls: []string{"/item/7/a"},
		locations: "location ~ ^/item/(\\d+)/(\\w+)$ {\n<cache>\n" +
			"proxy_pass http://origin/show/$1/$2$is_args$args;\n}\n" + cachingLocation},
	{name: "capture-in-header", patched: nginxSettings &^ largestBody, urls: []string{"/item/7", "/item/8"},
		locations: "location ~ ^/item/(\\d+)$ {\n<cache>\nproxy_set_header X-Item $1;\n<pass>\n}\n" + cachingLocation},
	{name: "capture-in-key", patched: nginxSettings &^ largestBody, urls: []string{"/item/7", "/item/8"},
		locations: "location ~ ^/item/(\\d+)$ {\nproxy_cache site;\nproxy_cache_valid 200 301 10m;\n" +
			"proxy_cache_key item$1$is_args$args;" + passLogins + "\n<pass>\n}\n" + cachingLocation},
	{name: "inherited-from-http", patched: nginxLines, http: "<cache>", urls: []string{"/admin/a", "/api/a"},
		locations: "location /admin/ {\nproxy_cache off;\n<pass>\n}\n" +
			"location /api/ {\nproxy_cache_valid 200 301 10m;\n" +
			"proxy_no_cache $http_cookie $http_authorization;\n<pass>\n}\n" +
			"location / {\n<location>\n<pass>\n}"},
	{name: "inherited-headers", patched: nginxLines, key: "$host$request_uri",
		server: "proxy_set_header Host $host;\nproxy_set_header X-Forwarded-Proto https;\n" +
			"proxy_hide_header Set-Cookie;"},
	{name: "nested-locations", patched: nginxLines, urls: []string{"/shop/a.css", "/shop/cart", "/shop/b"},
		locations: "location /shop/ {\n<cache>\n<pass>\nlocation ~ \\.css$ {\nexpires 1h;\n<pass>\n}\n" +
			"location /shop/cart {\nproxy_cache off;\n<pass>\n}\n}\n" + cachingLocation},
	{name: "try-files-named", patched: nginxLines, urls: []string{"/disk/a.png", "/disk/dir"},
		locations: "location / {\ntry_files $uri @app;\n}\nlocation @app {\n<cache>\n<location>\n<pass>\n}"},
	{name: "try-files-uri", patched: nginxLines, key: "$host$request_uri",
		locations: "location / {\ntry_files $uri /app?route=$uri&$args;\n}\n" +
			"location = /app {\n<cache>\n<location>\n<pass>\n}"},
	{name: "bypass-after-rewrite", patched: nginxSettings, urls: []string{"/legacy/a"},
		http: "map $arg_from $is_legacy {\n'' 0;\ndefault 1;\n}",
		location: "rewrite ^/legacy/(.*)$ /modern/$1?from=legacy break;\n" +
			"<gateway>_cache_bypass $is_legacy;\n<gateway>_no_cache $is_legacy;"},
	{name: "fastcgi", patched: nginxLines | lock | statuses, gateway: "fastcgi"},
	{name: "fastcgi-inherited-params", patched: nginxLines, gateway: "fastcgi", pass: "fastcgi_pass origin;",
		server: "include fastcgi_params;\nfastcgi_param SCRIPT_FILENAME /srv/index.php;"},
	{name: "fastcgi-path-info", patched: nginxLines, gateway: "fastcgi", urls: []string{"/index.php/a/b"},
		location: "fastcgi_split_path_info ^(.+\\.php)(/.*)$;\nfastcgi_param PATH_INFO $fastcgi_path_info;\n" +
			"fastcgi_param ORIGINAL_URL $scheme://$host$request_uri;"},
	{name: "uwsgi", patched: nginxLines | lock | statuses, gateway: "uwsgi"},
	{name: "wordpress", patched: nginxLines | lock | statuses, gateway: "fastcgi", hasOwnBypass: true,
		urls:   []string{"/wp-admin/a", "/wp-login.php", "/disk/a.png", "/disk/dir", "/none.php", "/feed/", "/"},
		server: wordPressSkips, locations: wordPressLocations},
	{name: "wordpress-skips-queries", patched: nginxSettings | lock | statuses | exemptQuery,
		gateway: "fastcgi", hasOwnBypass: true,
		urls:   []string{"/wp-admin/a"},
		server: wordPressSkips + "\nif ($query_string != \"\") {\nset $skip 1;\n}", locations: wordPressLocations},
	{name: "ignores-the-origin", patched: nginxLines | dropCookies,
		location: "proxy_ignore_headers Cache-Control Expires;\n" +
			"proxy_cache_bypass $http_cookie;\nproxy_no_cache $http_cookie;"},
	{name: "looks-up-by-ending", patched: nginxSettings, hasOwnBypass: true, urls: endsLikeAnImage,
		http:     "map $request_uri $skip {\n~^/static/ $cookie_session;\n~\\.png$ 0;\ndefault $cookie_session;\n}",
		location: "proxy_cache_bypass $skip $http_authorization;\nproxy_no_cache $skip $http_authorization;"},
	{name: "skips-unless-image", patched: nginxSettings, hasOwnBypass: true, urls: endsLikeAnImage,
		server: "set $skip 0;\nif ($cookie_session) {\nset $skip 1;\n}\n" +
			"if ($request_uri ~ ^/account.*\\.png$) {\nset $skip 0;\n}",
		location: "proxy_cache_bypass $skip $http_authorization;\nproxy_no_cache $skip $http_authorization;"},
	{name: "zone-by-cookie", patched: zoneLines,
		http:      "map $cookie_session$http_authorization $zone {\n'' site;\ndefault off;\n}",
		locations: "location / {\nproxy_cache $zone;\nproxy_cache_valid 200 301 10m;\n<location>\n<pass>\n}"},
	{name: "slice", patched: nginxLines &^ largestBody, key: "$host$uri$is_args$args$slice_range",
		location: "slice 1k;\nproxy_set_header Range $slice_range;\nproxy_cache_valid 206 10m;"},
}

// endsLikeAnImage has a page's URL that a rule for images matches, and then the page itself.
var endsLikeAnImage = []string{"/account?utm_source=*.png", "/account"}

const wordPressSkips = `index index.php index.html;
        set $skip 0;
        if ($request_method = POST) {
            set $skip 1;
        }
        if ($request_uri ~* "/wp-admin/|/wp-.*\.php|/feed/") {
            set $skip 1;
        }
        if ($http_cookie ~* "session|comment_author") {
            set $skip 1;
        }`

const wordPressLocations = `location / {
            try_files $uri $uri/ /index.php?$args;
        }
        location ~ \.php$ {
            try_files $uri =404;
            <cache>
            fastcgi_cache_bypass $skip $http_authorization;
            fastcgi_no_cache $skip $http_authorization;
            fastcgi_param SCRIPT_FILENAME /srv$fastcgi_script_name;
            <location>
            <pass>
        }`

// nginxTraits go with any shape and with each other. By itself, each is tried on the plain shape.
var nginxTraits = []nginxHazard{
	{name: "deny-by-regex", patched: nginxLines,
		urls:   []string{"/static/admin/a.png", "/blog/.env", "/static/.hidden.png"},
		server: "location ~ /\\. {\ndeny all;\n}\nlocation ~ /admin/ {\ndeny all;\n}"},
	{name: "auth-basic", patched: nginxLines, urls: []string{"/static/staff/a.png"},
		server: "location ~ /staff/ {\nauth_basic staff;\nauth_basic_user_file htpasswd;\n<cache>\n<pass>\n}"},
	{name: "auth-request", patched: nginxLines, urls: []string{"/club/a"},
		server: "location /club/ {\nauth_request /permit/a;\n<cache>\n<pass>\n}\n" +
			"location = /permit/a {\ninternal;\nproxy_pass http://<spare>;\n}"},
	{name: "cached-auth-request", patched: nginxLines &^ ownTTL, urls: []string{"/lounge/a"},
		server: "location /lounge/ {\nauth_request /permit/b;\n<cache>\n<pass>\n}\n" +
			"location = /permit/b {\ninternal;\n<gateway>_cache site;\n<gateway>_cache_valid 200 403 10m;\n" +
			"<gateway>_cache_key permit$uri$http_cookie$http_authorization;\n<pass>\n}"},
	{name: "ssi", patched: nginxLines &^ minUses, urls: []string{"/composed/a", "/part/one?n=1"}, location: "ssi on;"},
	{name: "addition", patched: nginxLines &^ minUses, urls: []string{"/footer"}, location: "add_after_body /footer;"},
	{name: "mirror", patched: zoneLines, urls: []string{"/mirrored/a"},
		server: "location /mirrored/ {\nmirror /copy;\n<cache>\n<pass>\n}\nlocation = /copy {\nreturn 204;\n}"},
	{name: "error-page", patched: nginxLines, urls: []string{"/missing/b", "/sorry"},
		location: "<gateway>_intercept_errors on;\nerror_page 404 /sorry;"},
	{name: "error-page-named", patched: nginxLines, urls: []string{"/old/missing/a"},
		server: "location /old/ {\n<cache>\n<gateway>_intercept_errors on;\nerror_page 404 = @archive;\n<pass>\n}\n" +
			"location @archive {\nreturn 302 http://archive.test$request_uri;\n}"},
	{name: "capture-after-error", patched: zoneLines, urls: []string{"/thumb/missing/a", "/thumb/missing/large/a"},
		server: "location ~ ^/thumb/missing/(.+)$ {\n<cache>\n<gateway>_intercept_errors on;\n" +
			"error_page 404 = @resize;\n<pass>\n}\nlocation @resize {\nproxy_pass http://<spare>/resize/$1;\n}"},
	{name: "x-accel-redirect", patched: nginxLines, urls: []string{"/download/a", "/internal/file?n=1"}},
	{name: "x-accel-internal", patched: nginxLines, urls: []string{"/download/b"},
		server: "location /internal/ {\ninternal;\nproxy_pass http://<spare>;\n}"},
	{name: "sub-filter", patched: nginxLines &^ minUses, location: "sub_filter origin: source:;\nsub_filter_once off;"},
	{name: "gzip", patched: nginxLines, server: "gzip on;\ngzip_vary on;"},
	{name: "gunzip", patched: nginxLines &^ minUses, location: "gunzip on;"},
	{name: "limit-except", patched: nginxLines, location: "limit_except GET {\ndeny all;\n}"},
	{name: "caches-posts", patched: nginxLines, urls: []string{"/search/a"},
		server: "location /search/ {\n<gateway>_cache site;\n<gateway>_cache_valid 200 301 10m;\n" +
			"<gateway>_cache_methods GET HEAD POST;\n<gateway>_cache_key $request_method$host$request_uri;" +
			passLogins + "\n<pass>\n}"},
	{name: "rewrite-break", patched: nginxLines, urls: []string{"/legacy/a"},
		location: "rewrite ^/legacy/(.*)$ /modern/$1?from=legacy break;"},
	{name: "rewrite-last", patched: nginxLines, urls: []string{"/wiki/Main", "/bare/a"},
		server: "rewrite ^/wiki/(.*)$ /w/view?title=$1 last;\nrewrite ^/bare/(.*)$ /plain/$1? last;"},
	{name: "redirects", patched: nginxLines, urls: []string{"/was/a", "/gone/a"},
		location: "rewrite ^/was/(.*)$ /is/$1 permanent;\n" +
			"if ($uri ~ ^/gone/) {\nreturn 302 /here$is_args$args;\n}"},
	{name: "if-in-location", patched: nginxSettings, urls: []string{"/framed/a"},
		location: "if ($uri ~ ^/framed/) {\nexpires 5m;\n}"},
	{name: "header-with-url", patched: nginxLines,
		location: "proxy_set_header X-Original-URI $request_uri;\nproxy_set_header X-Query $args;"},
	{name: "header-with-tracker", patched: nginxSettings, location: "proxy_set_header X-Campaign $arg_utm_source;"},
	{name: "cookie-from-tracker", patched: nginxSettings,
		http:     "map $arg_utm_source $campaign {\n'' '';\ndefault campaign=$arg_utm_source;\n}",
		location: "add_header Set-Cookie $campaign;\nadd_header X-Cache-Status $upstream_cache_status always;"},
	{name: "bypass-on-parameter", patched: nginxLines, urls: []string{"/draft?preview=1"},
		location: "<gateway>_cache_bypass $arg_preview;\n<gateway>_no_cache $arg_preview;"},
	{name: "bypass-on-tracker", patched: nginxSettings,
		location: "<gateway>_cache_bypass $arg_fbclid;\n<gateway>_no_cache $arg_fbclid;"},
	{name: "bypass-on-query", patched: nginxSettings | exemptQuery,
		location: "<gateway>_cache_bypass $is_args;\n<gateway>_no_cache $is_args;"},
	{name: "bypass-that-stores", patched: nginxLines, location: "<gateway>_cache_bypass $http_via;"},
	{name: "deny-on-query", patched: nginxLines, urls: []string{"/form?fbclid=select", "/form?utm_source=drop"},
		server:   "if ($args ~ select) {\nreturn 403;\n}",
		location: "if ($args ~ drop) {\nreturn 444;\n}"},
	{name: "signed-links", patched: zoneLines | ownTTL,
		urls: []string{"/signed/a", "/signed/a?s=Xr4ilOzQ4PCOq3aQ0qbuaQ"},
		server: "location /signed/ {\nsecure_link $arg_s;\nsecure_link_md5 secret$arg_utm_source;\n" +
			"if ($secure_link = '') {\nreturn 403;\n}\n<cache>\n<pass>\n}"},
	{name: "valid-for-errors", patched: nginxLines, location: "<gateway>_cache_valid 404 1m;"},
	{name: "stale-and-lock", patched: nginxLines &^ largestBody,
		location: "<gateway>_cache_lock on;\n<gateway>_cache_revalidate on;\n" +
			"<gateway>_cache_use_stale error timeout updating;\n<gateway>_cache_background_update on;"},
	{name: "map-sizes", patched: nginxLines, http: "map_hash_bucket_size 128;\nmap_hash_max_size 4096;"},
	{name: "unmerged-slashes", patched: nginxLines, http: "merge_slashes off;"},
	{name: "two-zones", patched: nginxLines, urls: []string{"/media/a"},
		http: "<gateway>_cache_path media keys_zone=media:1m;",
		server: "location /media/ {\n<gateway>_cache media;\n<gateway>_cache_valid 200 301 10m;\n" +
			"<gateway>_cache_key $host$request_uri;" + passLogins + "\n<pass>\n}"},
	{name: "two-servers", patched: nginxLines,
		http: "server {\nlisten <listen>;\nserver_name other.test;\nlocation / {\nproxy_pass http://<spare>;\n}\n}"},
}

// nginxSnippets is a config whose files are each included more than once, also where nothing is cached.
var nginxSnippets = nginxHazard{
	name: "shared-snippets", patched: nginxSettings, urls: []string{"/news/a", "/account/a", "/v1/a"},
	locations: "location /news/ {\ninclude cache.conf;\ninclude pass.conf;\n}\n" +
		"location /account/ {\ninclude pass.conf;\n}\n" +
		"location /v1/ {\ninclude cache.conf;\nproxy_pass http://origin/api/;\n}\n" +
		"location / {\ninclude cache.conf;\ninclude pass.conf;\n}",
	layout: func(config string) files {
		return files{
			"nginx.conf": config,
			"pass.conf":  "proxy_set_header X-Forwarded-Proto https;\nproxy_pass http://origin;\n",
			"cache.conf": "proxy_cache site;\nproxy_cache_valid 200 301 10m;\n" +
				"proxy_cache_bypass $cookie_session $http_authorization;\n" +
				"proxy_no_cache $cookie_session $http_authorization;\n",
		}
	},
}

// nginxMistakes already give wrong answers, which a patch must not make worse. They are in no mixture.
var nginxMistakes = []nginxHazard{
	{name: "error-page-under-one-key", patched: zoneLines, key: "$host$request_uri", urls: []string{"/missing/b"},
		location: "<gateway>_intercept_errors on;\nerror_page 404 /sorry;\n<gateway>_cache_valid 404 1m;"},
}
