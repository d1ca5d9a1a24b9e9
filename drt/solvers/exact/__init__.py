"""The three-index mixed-integer model of dial-a-ride (Cordeau 2006), solved by HiGHS."""
