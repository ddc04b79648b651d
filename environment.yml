name: qemscale
